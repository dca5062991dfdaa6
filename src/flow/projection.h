/* What the projection schemes share. */
#ifndef WHORL_FLOW_PROJECTION_H
#define WHORL_FLOW_PROJECTION_H

#include "flow/solver.h"

/* Solves for the step's pressure, whose right-hand side is the first component of the solver's
 * residual. With an outflow the second holds the area-weighted pressure there. `matrix` is the
 * Laplacian if NULL. */
bool projection_solve(Flow *flow, Step *step, const Operator *matrix);

/* In a closed domain the pressure is kept at a mean of 0. */
void pressure_centre(const Flow *flow, double *pressure);

/* The target for a loop that forms those two. */
Target projection_target(const Flow *flow);

/* velocity -= factor grad(potential), with the gradient averaged to the nodes. */
void projection_correct(Flow *flow, const double *potential, double factor, double *velocity);

/* The pressure that goes with the solver's history and forcing: the first half of velocity
 * correction. */
bool projection_pressure(Flow *flow, Step *step);

/* Makes the newest velocity meet the boundary conditions. If that changes its flux, or it is far
 * from divergence-free, it is projected first and `projected` is set. */
bool projection_admit(Flow *flow, bool *projected, Error *error);

#endif

/* Velocity and pressure together: A u + grad p = b, div u + C p = 0, by flexible GMRES. The
 * preconditioner is a projection step: a rough Helmholtz solve, then one V-cycle. */
#ifndef WHORL_FLOW_SADDLE_H
#define WHORL_FLOW_SADDLE_H

#include "flow/lps.h"
#include "flow/momentum.h"

typedef struct {
    const Flow *flow;
    Helmholtz *helmholtz;
    const Step *step;       /* if set, A also has this step's implicit terms */
    Operator stabilisation; /* C, if it has a function */
    bool pspg; /* continuity has the viscous part of PSPG's residual for the change of u */
    int inner_iterations;
} Saddle;

/* A constraint on a filter or a projection. The result points to `lps`, which it sets. */
Saddle saddle_with_multiplier(const Flow *flow, Helmholtz *helmholtz, PressureLps *lps);

/* Where to put the constrained residual b - A u before a solve. */
double *saddle_residual(const Flow *flow);

/* Improves u and p. `scale` has the size and the rounding level of the momentum equation. */
Outcome saddle_solve(Saddle *saddle, double *u, double *p, Residual scale, double tolerance,
                     double reduction);

/* Makes the newest velocity meet continuity by the least change in the Helmholtz operator's norm,
 * and sets `change` to the pressure that this takes. */
bool saddle_project(Saddle *saddle, double *change, Error *error);

#endif

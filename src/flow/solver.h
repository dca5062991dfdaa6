/* What the parts of this layer share: all that is derived from the mesh, and one step's data. */
#ifndef WHORL_FLOW_SOLVER_H
#define WHORL_FLOW_SOLVER_H

#include "flow/buffer.h"
#include "flow/conditions.h"
#include "flow/flow.h"
#include "linear/poisson.h"

typedef struct Solver {
    Conditions *conditions;
    Poisson *poisson;
    Helmholtz *helmholtz;
    Rule *dealiasing;
    Buffer *velocity_buffer, *pressure_buffer; /* NULL without that stabilisation */
    double stiffness;                          /* the reference Laplacian's largest eigenvalue */
    Lanes *speed, *rate;  /* [batch]: the r.m.s. velocity, and the largest in reference units */
    double *outflow_area; /* at the pressure's fixed nodes */

    double *force;           /* the body force, if it varies in space */
    double uniform_force[3]; /* if it does not */
    double force_time;
    struct Bulk *bulk;
    struct Gauge *gauges;

    double *next_velocity, *next_pressure;
    double *history;      /* the earlier levels' part of -du/dt */
    double *forcing;      /* all explicit terms, at the nodes */
    double *residual;     /* also the pressure's right-hand side */
    double (*inertia)[3]; /* at the fixed nodes: mass (du/dt - forcing), for the forces */
} Solver;

/* Extrapolated first guesses would amplify the solvers' errors if a solve could gain less. */
#define LEAST_REDUCTION 0.1

/* One step from the flow's state. du/dt is lead u - sum history[j] u_j. */
typedef struct {
    double time, dt, lead;
    int n_history, n_guess;
    double history[N_LEVELS];
    double guess[N_LEVELS]; /* extrapolates to the new time */
    double viscous[2];      /* the same to second order, beyond which the viscous terms blow up */
    double damping_limit;   /* the fastest decay that a lagged term may have */
    double *velocity, *pressure; /* the guesses, then the results */
    const double *advecting;     /* the velocity for backflow */
    double tolerance;
    Error *error;
} Step;

/* The weights for a step of dt after the clock's newest level. */
Step step_weights(const Clock *clock, Integrator integrator, double dt);

/* The schemes. They find the step's velocity guessed and the solver's history and forcing set. */
bool velocity_correction(Flow *flow, Step *step);
bool pressure_correction(Flow *flow, Step *step);

/* Fills the flow's survey, the cells' speeds and the stabilisation's projection from a velocity. */
Survey survey_velocity(const Flow *flow, const double *velocity);

/* The body force at a time. */
bool force_update(Flow *flow, double time, ErrorKind kind, Error *error);

/* Sets the solver's forcing: the forces, less convection of the step's guess and the stabilisation
 * of the newest level. */
void explicit_terms(Flow *flow, const Step *step);

/* Solves the momentum equation for the step's velocity, given a pressure. */
bool momentum_solve(Flow *flow, Step *step, const double *pressure);

/* Notes the solver's inertia for the step's velocity. */
void momentum_note_inertia(Flow *flow, const Step *step);

/* The error for a solver that did not converge. */
bool step_check(const Step *step, const char *solver, Outcome outcome);

/* Holding the mean velocity: the correction after a step, which also changes the clock's force. */
bool bulk_correct(Flow *flow, Step *step);
bool bulk_create(Flow *flow, Error *error);
/* Brings the initial velocity to the mean, and sets `changed` if that was far off. */
bool bulk_start(Flow *flow, bool *changed, Error *error);
void bulk_free(struct Bulk *bulk);
void gauges_free(struct Gauge *gauges);

/* 1 / tau_1 of the stabilisation: the rate at which a cell's smallest scales change. */
static inline Lanes cell_frequency(const Flow *flow, const Batch *batch, Lanes *spacing)
{
    const Lanes *side = flow->grid->geometry->batches[batch->index].side;
    *spacing = lanes_min(lanes_min(side[0], side[1]), side[flow->grid->dim - 1]) /
               (double)flow->settings->degree;
    return (4 * flow->settings->viscosity / *spacing + 2 * flow->solver->speed[batch->index]) /
           *spacing;
}

#endif

/* One step's weights in time, and its unknowns. */
#ifndef WHORL_STATE_STEP_H
#define WHORL_STATE_STEP_H

#include "linear/operator.h"
#include "state/flow.h"

/* Extrapolated first guesses would amplify the solvers' errors if a solve could gain less. */
#define LEAST_REDUCTION 0.1

typedef enum {
    STEP_ADVANCE,
    STEP_INSTANT, /* takes no time: it finds the pressure that the newest level implies */
    STEP_RESPONSE /* from rest under a unit force, with no data on the boundaries */
} StepKind;

/* du/dt is lead u - sum history[j] u_j. A Crank-Nicolson step is an Euler step to the midpoint. */
typedef struct {
    StepKind kind;
    double time, dt, lead;
    double whole_dt; /* of the step of which this may be a half */
    bool is_long;    /* its convection is sub-cycled, and part of the history */
    int n_guess;
    double history[N_LEVELS];
    double guess[N_LEVELS];   /* extrapolates to the time of the unknowns */
    double ahead[N_LEVELS];   /* the same to one order above the integrator's, for explicit terms */
    double viscous[N_LEVELS]; /* the same to second order, beyond which viscous terms blow up */
    double damping_limit;     /* the fastest decay that a lagged term may have */
    double *velocity, *pressure; /* the guesses, then the results */
    const double *extrapolated;  /* the transported fields, by `guess` */
    const double *advecting;     /* that velocity, but filtered in the Leray model */
    int estimated; /* how many components' forcing has been set from the terms' estimates */
    bool has_explicit_eddy;
    double dissipation[N_ACCOUNTS]; /* of the terms in the forcing */
    double tolerance;
    Error *error;
} Step;

/* The weights for a step of dt after the clock's newest level. */
Step step_weights(const Clock *clock, const FlowSettings *settings, double dt);

/* The same for a long step, which has BDF2 and extrapolates only what lies on the walls. */
Step step_weights_long(const Clock *clock, double dt);

/* Whether a step of this CFL number needs sub-cycling. The margin is for rounding. */
static inline bool is_long_step(const TimeSettings *settings, double cfl)
{
    return settings->long_cfl > 0 && cfl > (1 + 1e-9) * settings->cfl;
}

/* The error for a solver that did not converge, and whether an error is such a one. */
bool step_check(const Step *step, const char *solver, Outcome outcome);
bool step_failed_to_solve(const Error *error);

#define DIVERGED "the flow diverged"

#endif

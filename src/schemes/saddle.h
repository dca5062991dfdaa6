/* Velocity and pressure together: A u + grad p = b, div u + C p = 0, by flexible GMRES in mixed
 * precision. Collective. */
#ifndef WHORL_SCHEMES_SADDLE_H
#define WHORL_SCHEMES_SADDLE_H

#include "schemes/coupling.h"
#include "schemes/lps_pressure.h"

typedef struct {
    const Flow *flow;
    Helmholtz *helmholtz;
    const Step *step; /* if set, A also has this step's implicit terms */
    /* C, if it has a function. Without one in single precision the matrix stays in double. */
    Operator stabilisation, stabilisation_single;
    CouplingExtra *extra;             /* of continuity, for the change of u; or NULL */
    const struct LowOrder *low_order; /* the preconditioner, if the solve chose that one */
    int inner_iterations;
} Saddle;

/* Gives a flow what its saddle-point problems need, if it has any. */
void saddle_create(Flow *flow);

/* Sets C to that, which must outlast the solve. */
void saddle_stabilise(Saddle *saddle, PressureLps *lps);

/* A constraint on a filter or a projection. The result points to `lps`, which it sets. */
Saddle saddle_with_multiplier(const Flow *flow, Helmholtz *helmholtz, PressureLps *lps);

/* Where to put the constrained residual b - A u before a solve. */
double *saddle_residual(const Flow *flow);

/* Takes grad p from the momentum equation's residual, and sets that of continuity. */
void saddle_subtract_coupling(const Saddle *saddle, const double *u, const double *p,
                              double *momentum, double *continuity);

/* Improves u and p. `scale` has the size and the rounding level of the momentum equation. */
Outcome saddle_solve(Saddle *saddle, double *u, double *p, Residual scale, double tolerance,
                     double reduction);

/* Makes the newest velocity meet continuity by the least change in the Helmholtz operator's norm,
 * and sets `change` to the pressure that this takes. */
bool saddle_project(Saddle *saddle, double *change, Error *error);

#endif

/* Conjugate gradients under multigrid, for the multigrid's own Laplacian. Only the solution is in
 * double precision. The residual drifts from the true one by the rounding of the products, so it is
 * renewed whenever that could matter. Collective. */
#ifndef WHORL_LINEAR_MIXED_CG_H
#define WHORL_LINEAR_MIXED_CG_H

#include "linear/multigrid.h"

/* A residual in single precision, which is `scale` times smaller than the true one. */
typedef struct {
    double scale, norm;
} Narrowed;

typedef struct {
    const Multigrid *multigrid;
    float *direction; /* a work field */
    int max_iterations;
    /* Sets the multigrid's right-hand side to the solution's residual. */
    Narrowed (*renew)(void *context);
    void *context;
} MixedCg;

/* Improves x until the residual's norm is at most `target`. The first residual is in place. It
 * gives up early on a mesh that is too stretched or skewed for single precision. */
Outcome mixed_cg_solve(const MixedCg *cg, double *x, Narrowed residual, double target);

#endif

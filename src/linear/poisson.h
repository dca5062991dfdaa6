/* The pressure's equation: conjugate gradients under multigrid. Collective. */
#ifndef WHORL_LINEAR_POISSON_H
#define WHORL_LINEAR_POISSON_H

#include "fem/node_set.h"
#include "linear/multigrid.h"

typedef struct {
    const Space *space;
    Laplacian *laplacian;
    Multigrid *multigrid;
    NodeSet fixed;
    bool singular; /* no node is fixed on any rank */
    double *residual;
    float *direction;
    double *wide_direction; /* made by the first solve in double precision */
} Poisson;

/* `fixed` flags the boundaries with a Dirichlet condition. */
Poisson *poisson_create(const Space *space, const Geometry *geometry, const bool *fixed);
void poisson_free(Poisson *poisson);

/* A solve ends when the residual is below `tolerance` times the right-hand side and `reduction`
 * times its first value, or is down to rounding. */
typedef struct {
    double tolerance, reduction;
    Multigrid *multigrid; /* if the matrix is close to a Laplacian with a coefficient; or NULL */
    double negligible;    /* a residual below this is small enough in any case */
} Goal;

/* Improves x, which holds the Dirichlet values, and spoils b. `matrix` is the Laplacian if NULL,
 * and otherwise close to a multiple of it. In the singular case the part of b that has no solution
 * is taken out as a uniform source, for which `mass` is the mass matrix. */
Outcome poisson_solve(Poisson *poisson, const Operator *matrix, const double *mass, double *x,
                      double *b, Goal goal);

#endif

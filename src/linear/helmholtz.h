/* lead (u, v) + viscosity (grad u, grad v) for all components of a velocity at once, with its
 * boundary constraints. It is solved in single precision, by conjugate gradients under Chebyshev
 * iteration, and refined in double precision where that is not enough. Collective. */
#ifndef WHORL_LINEAR_HELMHOLTZ_H
#define WHORL_LINEAR_HELMHOLTZ_H

#include "fem/grid.h"
#include "fem/laplacian.h"
#include "linear/constraints.h"
#include "linear/operator.h"

typedef struct {
    const Grid *grid;
    const Laplacian *laplacian, *laplacian_single;
    const VelocityConstraints *constraints;
    double lead, viscosity;
    double friction; /* 1 with the slip nodes' boundary terms, 0 without */

    /* If `variation` is set, the viscosity at each node of each batch is viscosity + gain times it.
     */
    const Lanes *variation;
    double gain;
    Lanes_single *coefficient;
    float *varied; /* the diagonal of that term */

    const double *mass;
    float *mass_single, *stiffness; /* the diagonals of the two terms */
    float *weight;                  /* the inverse of the whole diagonal */
    double viscous_ratio;           /* the largest of the viscous diagonal over the mass */
    double stiffness_ratio;         /* the largest of stiffness / mass */
    double largest;                 /* of the Laplacian's eigenvalues over its diagonal */
    float *work[6];
} Helmholtz;

Helmholtz *helmholtz_create(const Grid *grid, const Laplacian *laplacian,
                            const Laplacian *laplacian_single,
                            const VelocityConstraints *constraints);
void helmholtz_free(Helmholtz *helmholtz);

void helmholtz_set(Helmholtz *helmholtz, double lead, double viscosity);
void helmholtz_vary(Helmholtz *helmholtz, double lead, double viscosity, double gain,
                    const Lanes *variation);

/* The products are constrained: 0 at fixed nodes and tangential at slip nodes. */
Operator helmholtz_operator(const Helmholtz *helmholtz);
Operator helmholtz_operator_single(const Helmholtz *helmholtz);

/* Adds to x the solution for the constrained residual r, which is spoilt. Norms are
 * sqrt(r . weight r). */
Outcome helmholtz_solve(Helmholtz *helmholtz, double *x, double *r, double norm, double target);

/* Sets z to a rough solution, as a preconditioner that varies. Returns the iterations. */
int helmholtz_approximate(Helmholtz *helmholtz, const double *r, double *z);

#endif

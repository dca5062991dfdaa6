/* (lead + reaction) (u, v) + diffusivity (grad u, grad v) for all components of a field at once,
 * with its boundary constraints. It is solved in single precision, by conjugate gradients under
 * Chebyshev iteration, and refined in double precision where that is not enough. Collective. */
#ifndef WHORL_LINEAR_HELMHOLTZ_H
#define WHORL_LINEAR_HELMHOLTZ_H

#include "fem/grid.h"
#include "fem/laplacian.h"
#include "linear/constraints.h"
#include "linear/operator.h"

typedef struct {
    const NodeConstraints *constraints;
    double lead, diffusivity;
    /* Each that has values adds gain times them to the diffusivity, at each node of each batch. */
    struct {
        const Lanes *values;
        double gain;
    } variations[3];
    bool has_friction;      /* the slip nodes' boundary terms */
    const double *reaction; /* a field with a rate for each component; or NULL */
} HelmholtzForm;

static inline bool helmholtz_varies(const HelmholtzForm *form)
{
    return form->variations[0].values || form->variations[1].values || form->variations[2].values;
}

typedef struct {
    const Grid *grid;
    const Laplacian *laplacian, *laplacian_single;
    HelmholtzForm form;

    Lanes_single *coefficient; /* the whole diffusivity, if it varies */
    float *varied;             /* the diagonal of that term */

    const double *mass;
    float *mass_single, *stiffness; /* the diagonals of the two terms */
    float *weight;                  /* the inverse of the whole diagonal */
    size_t weight_stride;           /* between the components' weights; 0 without a reaction */
    float *component_weights, *shared_weight; /* one of which `weight` is */
    double viscous_ratio;   /* the largest of the viscous diagonal over the mass */
    double stiffness_ratio; /* the largest of stiffness / mass */
    double largest;         /* of the Laplacian's eigenvalues over its diagonal */
    float *work[6];
} Helmholtz;

/* `work` is lent: vectors of dim components, which only need to last through one solve. */
Helmholtz *helmholtz_create(const Grid *grid, const Laplacian *laplacian,
                            const Laplacian *laplacian_single, float *const work[4]);
void helmholtz_free(Helmholtz *helmholtz);

void helmholtz_set(Helmholtz *helmholtz, HelmholtzForm form);

/* Sets `out` to the diffusivity at the nodes of a batch of double precision. */
void helmholtz_diffusivity(const Helmholtz *helmholtz, size_t batch, Lanes *out);

/* The products are constrained: 0 at fixed nodes and tangential at slip nodes. */
Operator helmholtz_operator(const Helmholtz *helmholtz);
Operator helmholtz_operator_single(const Helmholtz *helmholtz);

/* Adds to x the solution for the constrained residual r, which is spoilt. Norms are
 * sqrt(r . weight r). */
Outcome helmholtz_solve(Helmholtz *helmholtz, double *x, double *r, double norm, double target);

/* Sets z to a rough solution, as a preconditioner that varies, but reduces the residual by little
 * more than `enough`. Returns the iterations. */
int helmholtz_approximate(Helmholtz *helmholtz, const float *r, float *z, double enough);

#endif

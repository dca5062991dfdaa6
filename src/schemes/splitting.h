/* The preconditioner of a saddle-point problem: a projection step in single precision. A rough
 * Helmholtz solve gives a velocity, and a few V-cycles the pressure that makes it meet continuity.
 * Collective. */
#ifndef WHORL_SCHEMES_SPLITTING_H
#define WHORL_SCHEMES_SPLITTING_H

#include "schemes/mobility.h"
#include "schemes/saddle.h"

/* Its fields are in the pressure's space. */
typedef struct Splitting {
    Saddle *saddle;
    const Mobility *mobility;
    const Multigrid *multigrid;
    float *stiffness; /* the Laplacian's diagonal */
    float *weight;    /* of continuity in the norm: one over the Schur complement's diagonal */
    float *viscous;   /* the diffusivity over the mass */
    float *potential;
    float *stabilised; /* C times the last pressure, if the problem has C in single precision */
    float *direction[3], *product;
} Splitting;

Splitting *splitting_create(const Flow *flow);

/* To be called before a solve. */
void splitting_prepare(Splitting *self, Saddle *saddle);

void splitting_apply(Splitting *self, const float *in, float *out, double enough);

#endif

/* The pressure's term in the momentum equation, -(p, div v), and continuity, (div u, q). One is
 * exactly minus the transpose of the other, so the pressure does no work. Collective. */
#ifndef WHORL_SCHEMES_COUPLING_H
#define WHORL_SCHEMES_COUPLING_H

#include "schemes/solver.h"

/* Adds a further term in u to the values of `q`, in double precision. */
typedef void CouplingExtra(const Flow *flow, Batch batch, const Mapping *mapping,
                           const CellField *u, CellField *q);

/* A side is left out if its input is NULL. With both, `continuity` lies behind `momentum`. */
typedef struct {
    const Flow *flow;
    const void *u, *p;
    void *momentum, *continuity;
    bool keep; /* add to what the two hold */
    CouplingExtra *extra;
    Hook hook; /* sees the constrained momentum, or else continuity */
} Coupling;

void couple(Coupling *job);
void couple_single(Coupling *job);

/* In a closed domain continuity holds up to a uniform source, which takes up any net inflow. This
 * takes it out. */
void remove_source(const Flow *flow, double *continuity);
void remove_source_single(const Flow *flow, float *continuity);

#endif

/* Eddy viscosity: Smagorinsky, its two multiscale forms, Vreman and WALE. */
#ifndef WHORL_FLOW_EDDY_H
#define WHORL_FLOW_EDDY_H

#include "flow/solver.h"

typedef struct Eddy {
    Lanes *viscosity;       /* [batch][node], as last computed */
    double *distance;       /* to the walls, for Van Driest damping; or NULL */
    double *strong_forcing; /* if it acts on all scales and there are boundaries */
    Rule *down, *up;        /* to the next lower degree and back, for VMS-S */
    bool on_all_scales;     /* its stress is 2 viscosity D(u) */
} Eddy;

/* Collective. */
Eddy *eddy_create(const Flow *flow);
void eddy_free(Eddy *eddy);

static inline Lanes *eddy_viscosity(const Flow *flow, const Batch *batch)
{
    return flow->solver->eddy->viscosity + (size_t)batch->index * flow->grid->space->size;
}

/* Turns the values of u into the cell's integrals of the model's term and returns its dissipation.
 * If `fresh`, the viscosity is first computed from u. If `rotational`, the stress lacks
 * 2 viscosity div u, as the molecular one does in the pressure of velocity correction. */
Lanes eddy_cell(const Flow *flow, Batch *batch, const Mapping *mapping, bool fresh, bool rotational,
                CellField *u);

/* Adds what a rotational stress lacks to the values of `v`. */
void eddy_add_compression(const Flow *flow, Batch batch, const Mapping *mapping, const CellField *u,
                          const CellField *v);

#endif

/* Eddy viscosity: Smagorinsky, its dynamic and its two multiscale forms, Vreman, WALE and sigma. */
#ifndef WHORL_TERMS_EDDY_H
#define WHORL_TERMS_EDDY_H

#include "terms/term.h"

/* Whether the stress of a pass lacks 2 viscosity div u, as the molecular one does in the pressure
 * of velocity correction. The dynamic model keeps that part, since its scales have another
 * divergence. */
static inline bool eddy_is_rotational(const Flow *flow, const Step *step, Purpose purpose)
{
    return flow->eddy_stress && flow->settings->turbulence.model != EDDY_DYNAMIC &&
           flow->settings->scheme == SCHEME_VELOCITY_CORRECTION &&
           (purpose == PASS_ESTIMATE || step->has_explicit_eddy);
}

/* Adds what a rotational stress lacks to the values of `v`. */
void eddy_add_compression(const Flow *flow, Batch batch, const Mapping *mapping, const CellField *u,
                          const CellField *v);

#endif

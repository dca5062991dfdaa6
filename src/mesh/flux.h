/* What a prescribed velocity carries through boundaries. The formula itself is integrated over the
 * true geometry, so the result does not depend on how a solver represents either. */
#ifndef WHORL_MESH_FLUX_H
#define WHORL_MESH_FLUX_H

#include "mesh/forest.h"

typedef struct {
    double in, out; /* neither is negative */
    double speed;   /* the integral of |u| */
    double points;  /* how many the quadrature took */
} Flux;

typedef struct {
    const Formula *velocity;
    const int *boundaries;
    int n_boundaries;
} FluxSource;

/* Collective: adds to a flux for each time. Cells' faces are cut into `pieces` along each axis. */
void flux_add(const Forest *forest, FluxSource source, int pieces, int n_times, const double *times,
              Flux *fluxes);

#endif

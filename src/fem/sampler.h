/* The transported fields and the pressure at fixed points of one mesh. */
#ifndef WHORL_FEM_SAMPLER_H
#define WHORL_FEM_SAMPLER_H

#include "fem/basis.h"
#include "fem/locate.h"

typedef struct {
    const Space *velocity_space, *pressure_space;
    Basis velocity_basis, pressure_basis;
    int count, width;
    Location *locations;
    double *values; /* [point][width]: the velocity, the pressure and the scalars; NAN outside the
                       domain */
} Sampler;

/* Collective, with the same points on all ranks. The grid and the space must outlive it. */
Sampler *sampler_create(const Grid *grid, const Space *pressure_space, int n_scalars, int count,
                        const double (*points)[3]);
void sampler_free(Sampler *sampler);

/* Collective: sets the values on all ranks, with the pressure multiplied by the density. */
void sampler_read(Sampler *sampler, const double *velocity, const double *pressure, double density);

#endif

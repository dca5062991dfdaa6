/* Velocities in a periodic box with the spectrum that a formula of k gives. */
#ifndef WHORL_MEASURE_RANDOM_WAVES_H
#define WHORL_MEASURE_RANDOM_WAVES_H

#include "measure/spectrum.h"

/* The last shell whose waves all have two nodes a wavelength, on the case's mesh without its
 * regions. The formula applies from shell 1 to this one. */
int waves_last_shell(const MeshSettings *box, int degree);

/* Both are collective. The first sets divergence-free waves with random phases and directions. The
 * second keeps the phases and directions that the velocity has, and scales each shell. */
bool waves_set_random(const MeshSettings *box, const Grid *grid, const Formula *density, int seed,
                      double *velocity, Error *error);
bool waves_rescale(const MeshSettings *box, const Grid *grid, const Formula *density,
                   double *velocity, Error *error);

#endif

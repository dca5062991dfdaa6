/* The Fourier transform of a scalar field in a periodic box, spread over the ranks. */
#ifndef WHORL_MEASURE_FOURIER_H
#define WHORL_MEASURE_FOURIER_H

#include "fem/grid.h"

#include <complex.h>

/* Its axes are x, y and z, or in 2D x, a single row, and y. A column is a wave along the first two.
 */
typedef struct {
    int dim, n_samples[3];
    int first, share;      /* this rank's columns, of which the last may be spare */
    double complex *waves; /* [wave along the third axis][column] */
} Fourier;

/* Collective. The caller frees the waves. */
Fourier fourier_of(const MeshSettings *box, const Grid *grid, const double *field);

/* The most periods that the samples hold along an axis of the mesh; 0 for z in 2D. */
int fourier_most(const Fourier *fourier, int axis);

/* The factor of exp(i k.(x - lower)), or 0 if another rank has it. periods[0] must not be negative:
 * those waves mirror the others. No number of periods may be below 1 - fourier_most(). */
double complex fourier_at(const Fourier *fourier, const int periods[3]);

#endif

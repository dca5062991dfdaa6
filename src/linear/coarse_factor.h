/* The inverse of a small symmetric matrix as W^T W, with a triangular W in single precision. Unlike
 * the inverse itself, this stays semidefinite however it is rounded, and is half as large. */
#ifndef WHORL_LINEAR_COARSE_FACTOR_H
#define WHORL_LINEAR_COARSE_FACTOR_H

#include <mpi.h>

typedef struct CoarseFactor CoarseFactor;

/* Collective. Rank 0 passes the dense n by n `matrix`, which is overwritten, and all ranks get the
 * same factor. Unknowns that a semidefinite matrix leaves undetermined are set to zero. */
CoarseFactor *coarse_factor_create(double *matrix, int n, MPI_Comm comm);
void coarse_factor_free(CoarseFactor *factor);

/* Solves in place, with the same bits for any number of threads. Not collective. */
void coarse_factor_solve(CoarseFactor *factor, float *vector);

#endif

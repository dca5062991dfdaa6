/* A direct solver for a small distributed matrix: every rank gathers the right-hand side and solves
 * the whole problem. All calls are collective. */
#ifndef WHORL_LINEAR_COARSE_DIRECT_H
#define WHORL_LINEAR_COARSE_DIRECT_H

#include "linear/sparse_rows.h"

#include <stdbool.h>

/* The most unknowns for which this beats multigrid, counting set-up. */
enum { COARSE_DIRECT_LIMIT = 640 };

typedef struct CoarseDirect CoarseDirect;

/* `seen` lays out the solution. If `singular`, the constants are projected out of the right-hand
 * side and of the solution. `comm` must outlive the solver. */
CoarseDirect *coarse_direct_create(const SparseRows *rows, bool singular, SparseLayout seen,
                                   MPI_Comm comm);
void coarse_direct_free(CoarseDirect *direct);

/* solution = A^-1 (scale rhs), with its ghosts, and zero for the empty rows. */
void coarse_direct_solve(CoarseDirect *direct, float scale, const float *rhs, float *solution);

#endif

/* The matrices of algebraic multigrid, as hypre's BoomerAMG builds them. Only this part sees hypre.
 * Level 0 is the finest. All calls are collective, and the caller frees the rows that they return.
 */
#ifndef WHORL_LINEAR_AMG_HIERARCHY_H
#define WHORL_LINEAR_AMG_HIERARCHY_H

#include "linear/sparse_rows.h"

#include <stdbool.h>

typedef struct AmgHierarchy AmgHierarchy;

/* A `distorted` matrix, with large positive entries off the diagonal, is coarsened more slowly. */
AmgHierarchy *amg_hierarchy_create(const SparseRows *rows, bool distorted, MPI_Comm comm);
void amg_hierarchy_free(AmgHierarchy *hierarchy);

int amg_hierarchy_levels(const AmgHierarchy *hierarchy);

/* The Galerkin matrix of a level above 0. */
SparseRows amg_hierarchy_matrix(const AmgHierarchy *hierarchy, int level);

/* From level + 1 to `level`, and its transpose. */
SparseRows amg_hierarchy_prolongation(const AmgHierarchy *hierarchy, int level);
SparseRows amg_hierarchy_restriction(const AmgHierarchy *hierarchy, int level);

#endif

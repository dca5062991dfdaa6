/* The solver of multigrid's coarsest level: the only assembled matrix. All calls are collective. */
#ifndef WHORL_LINEAR_COARSE_SOLVER_H
#define WHORL_LINEAR_COARSE_SOLVER_H

#include <mpi.h>
#include <stdbool.h>
#include <stdint.h>

/* A symmetric matrix, as the sum of dense cell matrices. Each rank's first n_owned nodes are its
 * own and have consecutive global numbers, ascending with the rank. A rank may have none. */
typedef struct {
    int32_t n_nodes, n_owned;
    const int64_t *global; /* [node] */
    const bool *fixed;     /* [node]: its row and column are left out and its solution is 0 */
    bool singular;         /* the constants are in the null space */
    int32_t n_cells;
    int cell_size;
    const int32_t *cell_nodes;   /* [cell][cell_size]; a node may repeat within a cell */
    const double *cell_matrices; /* [cell][cell_size][cell_size] */
} CoarseMatrix;

typedef struct CoarseSolver CoarseSolver;

/* Keeps nothing of `matrix`. */
CoarseSolver *coarse_solver_create(const CoarseMatrix *matrix, MPI_Comm comm);
void coarse_solver_free(CoarseSolver *solver);

/* A fixed, symmetric approximation of the inverse. Reads rhs at the owned nodes and sets the
 * solution at all n_nodes, with the same bits on every rank that holds a node. */
void coarse_solver_apply(CoarseSolver *solver, const float *rhs, float *solution);

/* One line for the user, such as "direct, 512 unknowns". Not collective. */
const char *coarse_solver_describe(const CoarseSolver *solver);

#endif

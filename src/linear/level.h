/* One degree of the multigrid hierarchy, in single precision, and the way to the next. */
#ifndef WHORL_LINEAR_LEVEL_H
#define WHORL_LINEAR_LEVEL_H

#include "fem/laplacian.h"
#include "fem/node_set.h"
#include "linear/chebyshev.h"
#include "linear/coarse_solver.h"
#include "linear/schwarz.h"
#include "linear/stack_schwarz.h"

typedef struct {
    const Space *space;
    Laplacian *laplacian;
    NodeSet fixed;
    float *rhs, *solution;
    double stiffness; /* the root mean square of the diagonal */

    /* The rest is unused on the last level. */
    Chebyshev smoother;
    Schwarz *schwarz;
    StackSchwarz *stack_schwarz; /* in its place, on stretched meshes */
    float *weight;               /* the smoother's */
    float *averaging; /* one over the cells at each node; like `weight`, 0 at fixed nodes */
    Tensor prolongation, restriction;
} Level;

/* Sets the next level's right-hand side from this level's residual. */
void level_restrict(const Level *level, const Level *next);

/* Adds the next level's solution to this level's. */
void level_prolong(const Level *level, const Level *next);

/* The solver for the level of degree 1. Its collocated matrix is a third as costly as the Galerkin
 * product would be, and takes no more iterations. */
CoarseSolver *level_coarse_solver(const Level *last, bool singular);

/* Collective: a new array with the number of each node over all ranks. */
int64_t *level_global_numbers(const Space *space);

#endif

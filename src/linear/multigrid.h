/* A preconditioner for the Laplacian: one V-cycle in single precision that halves the degree down
 * to 1, smooths by Chebyshev iteration and ends in the coarse solver. Collective. */
#ifndef WHORL_LINEAR_MULTIGRID_H
#define WHORL_LINEAR_MULTIGRID_H

#include "linear/level.h"

typedef struct Multigrid Multigrid;

/* `fixed` flags the boundaries with a Dirichlet condition. `coefficient` is NULL, or has a positive
 * factor on the Laplacian for each of the geometry's nodes in each batch. */
Multigrid *multigrid_create(const Space *space, const Geometry *geometry, const bool *fixed,
                            const Lanes *coefficient);
void multigrid_free(Multigrid *multigrid);

/* For double-precision residuals whose norm is about `scale`, which keeps them within the range of
 * single precision. */
Preconditioner multigrid_preconditioner(Multigrid *multigrid, double scale);

/* Sets the finest level's solution from its right-hand side. `done` sees each final range. */
void multigrid_cycle(const Multigrid *multigrid, Hook *done);

const Level *multigrid_finest(const Multigrid *multigrid);
const Laplacian *multigrid_laplacian(const Multigrid *multigrid);
const CoarseSolver *multigrid_coarse_solver(const Multigrid *multigrid);

#endif

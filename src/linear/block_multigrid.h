/* A preconditioner for any system of convection and diffusion, with or without a pressure. It
 * assembles the system at the lowest order on the subgrid of the nodes. A small matrix is then
 * solved directly. A large one is smoothed with its incomplete factors, and corrected from the
 * subgrid of half the degree. Collective. */
#ifndef WHORL_LINEAR_BLOCK_MULTIGRID_H
#define WHORL_LINEAR_BLOCK_MULTIGRID_H

#include "linear/corners.h"

typedef struct BlockMultigrid BlockMultigrid;

/* `fixed` has, for each of the `size` unknowns, flags for the boundaries on which it is given, or
 * NULL. If `floats`, nothing fixes the level of the last unknown. */
BlockMultigrid *block_multigrid_create(const Grid *grid, int size, const bool *const *fixed,
                                       bool floats, Turning turning);
void block_multigrid_free(BlockMultigrid *multigrid);

/* From the next update on, the finest level that the direct solver can afford is the last. That
 * costs several times as much, and minds strong convection less. */
void block_multigrid_strengthen(BlockMultigrid *multigrid);

void block_multigrid_update(BlockMultigrid *multigrid, const CornerModel *model);

/* Sets a field of the grid's space to the matrix's diagonal. */
void block_multigrid_diagonal(const BlockMultigrid *multigrid, float *field);

/* In place, on a field of the grid's space. */
void block_multigrid_apply(BlockMultigrid *multigrid, float *field);

#endif

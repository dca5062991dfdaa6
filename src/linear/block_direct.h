/* The exact inverse of a subgrid's matrix: the first rank gathers it, and UMFPACK factorises it.
 * Collective. */
#ifndef WHORL_LINEAR_BLOCK_DIRECT_H
#define WHORL_LINEAR_BLOCK_DIRECT_H

#include "linear/subgrid.h"

typedef struct BlockDirect BlockDirect;

BlockDirect *block_direct_create(const Subgrid *subgrid, int size);
void block_direct_free(BlockDirect *direct);

/* False if the matrix is singular, or there is no memory for its factors. */
bool block_direct_factorise(BlockDirect *direct, const BlockMatrix *matrix);

/* In place, on the rows of a vector. */
void block_direct_solve(BlockDirect *direct, float *rows);

#endif

/* A symmetric positive V-cycle of algebraic multigrid, threaded and in single precision. All calls
 * but amg_levels() are collective. */
#ifndef WHORL_LINEAR_AMG_H
#define WHORL_LINEAR_AMG_H

#include "linear/sparse_rows.h"

#include <stdbool.h>

typedef struct Amg Amg;

/* `seen` lays out the solution. `comm` must outlive the solver. */
Amg *amg_create(const SparseRows *rows, bool singular, SparseLayout seen, MPI_Comm comm);
void amg_free(Amg *amg);

/* What hypre can number over all ranks. Not collective. */
int64_t amg_most_unknowns(void);

int amg_levels(const Amg *amg);

/* solution ~ A^-1 (scale rhs), with its ghosts, and zero for the empty rows. */
void amg_apply(Amg *amg, float scale, const float *rhs, float *solution);

#endif

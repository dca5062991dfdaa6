/* Sums the cell matrices of the coarse level into rows. */
#ifndef WHORL_LINEAR_COARSE_ASSEMBLY_H
#define WHORL_LINEAR_COARSE_ASSEMBLY_H

#include "linear/coarse_solver.h"
#include "linear/sparse_rows.h"

/* Collective: the rows of the owned nodes, without the entries that are zero to rounding. Fixed
 * nodes have empty rows and columns. */
SparseRows coarse_assemble(const CoarseMatrix *matrix, MPI_Comm comm);

#endif

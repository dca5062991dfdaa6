/* Copies entries of a distributed vector from their owners to the ranks that see them. */
#ifndef WHORL_LINEAR_SPARSE_HALO_H
#define WHORL_LINEAR_SPARSE_HALO_H

#include "linear/sparse_rows.h"

typedef struct SparseHalo SparseHalo;

/* Collective. The ghosts may come in any order. `comm` must outlive the halo. */
SparseHalo *sparse_halo_create(SparseLayout layout, MPI_Comm comm);
void sparse_halo_free(SparseHalo *halo);

/* Collective: sets the ghosts, which follow the owned entries. One message to each neighbour. */
void sparse_halo_update(SparseHalo *halo, float *vector);

#endif

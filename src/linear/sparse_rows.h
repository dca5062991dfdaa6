/* A rank's rows of a distributed sparse matrix, in the form that set-up works with. */
#ifndef WHORL_LINEAR_SPARSE_ROWS_H
#define WHORL_LINEAR_SPARSE_ROWS_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

/* The entries of a distributed vector that a rank sees: its own, then copies of others'. The owned
 * ones have consecutive global numbers, ascending with the rank. */
typedef struct {
    int32_t n_owned, n_ghosts;
    const int64_t *ghosts; /* [ghost]: its global number */
} SparseLayout;

/* Compressed rows. In a square matrix a row starts with its positive diagonal entry, or is empty
 * if its unknown is left out. Owns its arrays, the ascending ghosts of `columns` among them. */
typedef struct {
    int32_t n_rows;
    SparseLayout columns;
    size_t *start; /* [n_rows + 1] */
    int32_t *column;
    double *value;
} SparseRows;

void sparse_rows_free(SparseRows *rows);

/* The running sums of `count` sizes, from 0 to the total. The caller frees them. */
int *sparse_starts(const int *sizes, int count);

/* Collective: sends each rank its run of `items`, given the runs' starts. Returns what arrives, in
 * rank order, and the starts of those runs. The caller frees both. */
void *sparse_deliver(const void *items, size_t item_size, const int *starts, int **arrived_starts,
                     MPI_Comm comm);

#endif

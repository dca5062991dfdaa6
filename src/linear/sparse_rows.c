#include "linear/sparse_rows.h"

#include "base/memory.h"

void sparse_rows_free(SparseRows *rows)
{
    free((void *)rows->columns.ghosts);
    free(rows->start);
    free(rows->column);
    free(rows->value);
    *rows = (SparseRows){0};
}

int *sparse_starts(const int *sizes, int count)
{
    int *starts = NEW(int, count + 1);
    for (int i = 0; i < count; i++)
        starts[i + 1] = starts[i] + sizes[i];
    return starts;
}

void *sparse_deliver(const void *items, size_t item_size, const int *starts, int **arrived_starts,
                     MPI_Comm comm)
{
    int n_ranks;
    MPI_Comm_size(comm, &n_ranks);
    int *sizes = NEW(int, n_ranks), *arrived_sizes = NEW(int, n_ranks);
    for (int rank = 0; rank < n_ranks; rank++)
        sizes[rank] = starts[rank + 1] - starts[rank];
    MPI_Alltoall(sizes, 1, MPI_INT, arrived_sizes, 1, MPI_INT, comm);
    *arrived_starts = sparse_starts(arrived_sizes, n_ranks);

    MPI_Datatype item;
    MPI_Type_contiguous((int)item_size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    void *arrived = memory_zeroed((*arrived_starts)[n_ranks], item_size);
    MPI_Alltoallv(items, sizes, starts, item, arrived, arrived_sizes, *arrived_starts, item, comm);
    MPI_Type_free(&item);
    free(sizes);
    free(arrived_sizes);
    return arrived;
}

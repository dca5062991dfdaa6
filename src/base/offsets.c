#include "base/offsets.h"

#include "base/memory.h"

int64_t *offsets_gather(int32_t n_owned, MPI_Comm comm)
{
    int n_ranks;
    MPI_Comm_size(comm, &n_ranks);
    int64_t *offsets = NEW(int64_t, n_ranks + 1);
    const int64_t count = n_owned;
    MPI_Allgather(&count, 1, MPI_INT64_T, offsets + 1, 1, MPI_INT64_T, comm);
    for (int rank = 0; rank < n_ranks; rank++)
        offsets[rank + 1] += offsets[rank];
    return offsets;
}

int32_t offsets_search(const int64_t *sorted, int32_t count, int64_t value)
{
    int32_t low = 0, high = count;
    while (high - low > 1) {
        const int32_t middle = low + (high - low) / 2;
        if (sorted[middle] <= value)
            low = middle;
        else
            high = middle;
    }
    return low;
}

#include "linear/sparse_halo.h"

#include "base/memory.h"
#include "base/offsets.h"

enum { THREADED_ENTRIES = 8192 };

/* The messages in one direction. */
typedef struct {
    int n_messages, n_entries;
    int *rank;      /* [message] */
    int *start;     /* [n_messages + 1] */
    int32_t *place; /* [entry]: where it lies in the vector */
    float *buffer;  /* [entry] */
} Messages;

struct SparseHalo {
    MPI_Comm comm;
    Messages out, in;
    MPI_Request *requests;
};

/* Takes over `place`. */
static Messages messages_create(const int *starts, int n_ranks, int32_t *place)
{
    Messages messages = {.n_entries = starts[n_ranks],
                         .rank = NEW(int, n_ranks),
                         .start = NEW(int, n_ranks + 1),
                         .place = place,
                         .buffer = NEW(float, starts[n_ranks])};
    for (int rank = 0; rank < n_ranks; rank++)
        if (starts[rank + 1] > starts[rank]) {
            messages.rank[messages.n_messages++] = rank;
            messages.start[messages.n_messages] = starts[rank + 1];
        }
    return messages;
}

static void messages_free(Messages *messages)
{
    free(messages->rank);
    free(messages->start);
    free(messages->place);
    free(messages->buffer);
}

SparseHalo *sparse_halo_create(SparseLayout layout, MPI_Comm comm)
{
    int n_ranks;
    MPI_Comm_size(comm, &n_ranks);
    int64_t *offsets = offsets_gather(layout.n_owned, comm);
    int *sizes = NEW(int, n_ranks);
    for (int32_t ghost = 0; ghost < layout.n_ghosts; ghost++)
        sizes[offsets_search(offsets, n_ranks, layout.ghosts[ghost])]++;
    int *starts = sparse_starts(sizes, n_ranks), *next = sparse_starts(sizes, n_ranks);

    int32_t *wanted = NEW(int32_t, layout.n_ghosts), *place = NEW(int32_t, layout.n_ghosts);
    for (int32_t ghost = 0; ghost < layout.n_ghosts; ghost++) {
        const int owner = offsets_search(offsets, n_ranks, layout.ghosts[ghost]);
        wanted[next[owner]] = (int32_t)(layout.ghosts[ghost] - offsets[owner]);
        place[next[owner]++] = layout.n_owned + ghost;
    }
    int *asked_starts;
    int32_t *asked = sparse_deliver(wanted, sizeof *wanted, starts, &asked_starts, comm);

    SparseHalo *halo = NEW(SparseHalo, 1);
    halo->comm = comm;
    halo->in = messages_create(starts, n_ranks, place);
    halo->out = messages_create(asked_starts, n_ranks, asked);
    halo->requests = NEW(MPI_Request, halo->in.n_messages + halo->out.n_messages);
    free(offsets);
    free(sizes);
    free(starts);
    free(next);
    free(wanted);
    free(asked_starts);
    return halo;
}

void sparse_halo_free(SparseHalo *halo)
{
    if (!halo)
        return;
    messages_free(&halo->in);
    messages_free(&halo->out);
    free(halo->requests);
    free(halo);
}

void sparse_halo_update(SparseHalo *halo, float *vector)
{
    const Messages *in = &halo->in, *out = &halo->out;
    if (in->n_messages + out->n_messages == 0)
        return;
    MPI_Request *request = halo->requests;
    for (int m = 0; m < in->n_messages; m++)
        MPI_Irecv(in->buffer + in->start[m], in->start[m + 1] - in->start[m], MPI_FLOAT,
                  in->rank[m], 0, halo->comm, request++);
#pragma omp parallel for schedule(static) if (out->n_entries > THREADED_ENTRIES)
    for (int i = 0; i < out->n_entries; i++)
        out->buffer[i] = vector[out->place[i]];
    for (int m = 0; m < out->n_messages; m++)
        MPI_Isend(out->buffer + out->start[m], out->start[m + 1] - out->start[m], MPI_FLOAT,
                  out->rank[m], 0, halo->comm, request++);
    MPI_Waitall(in->n_messages + out->n_messages, halo->requests, MPI_STATUSES_IGNORE);
#pragma omp parallel for schedule(static) if (in->n_entries > THREADED_ENTRIES)
    for (int i = 0; i < in->n_entries; i++)
        vector[in->place[i]] = in->buffer[i];
}

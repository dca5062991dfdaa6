#include "fem/exchange.h"

#include "base/memory.h"

enum { TAG = 7201 };

void exchange_reserve(Space *space, int components)
{
    Border *border = &space->border;
    const size_t count =
        (size_t)components * border->start[space->cells->forest->topology.n_neighbours];
    if (components <= MAX_COMPONENTS)
        return;
    border->outbox = memory_resize(border->outbox, count, sizeof(double));
    border->inbox = memory_resize(border->inbox, count, sizeof(double));
}

void exchange_start(const Space *space, size_t bytes)
{
    const Topology *topology = &space->cells->forest->topology;
    const Border *border = &space->border;
    space->cells->traffic->exchanges++;
    for (int k = 0; k < topology->n_neighbours; k++) {
        const size_t offset = border->start[k] * bytes;
        const int size = (int)(border->start[k + 1] * bytes - offset);
        const int rank = topology->neighbours[k].rank;
        MPI_Irecv((char *)border->inbox + offset, size, MPI_BYTE, rank, TAG, space->cells->comm,
                  &border->requests[2 * k]);
        MPI_Isend((char *)border->outbox + offset, size, MPI_BYTE, rank, TAG, space->cells->comm,
                  &border->requests[2 * k + 1]);
    }
}

bool exchange_test(const Space *space)
{
    const int count = 2 * space->cells->forest->topology.n_neighbours;
    int done;
    MPI_Testall(count, space->border.requests, &done, MPI_STATUSES_IGNORE);
    return done;
}

void exchange_wait(const Space *space)
{
    const int count = 2 * space->cells->forest->topology.n_neighbours;
    MPI_Waitall(count, space->border.requests, MPI_STATUSES_IGNORE);
}

static void take_from(const Space *space, int neighbour, bool overrule, double *field,
                      int components)
{
    const Border *border = &space->border;
    const double *inbox = border->inbox;
#pragma omp for
    for (int32_t k = border->start[neighbour]; k < border->start[neighbour + 1]; k++)
        for (int c = 0; c < components; c++) {
            double *mine = &field[c * space->stride + border->nodes[k]];
            const double theirs = inbox[(size_t)k * components + c];
            *mine = (overrule ? isnan(theirs) : !isnan(*mine)) ? *mine : theirs;
        }
}

static void agree_on_ranks(const Space *space, double *field, int components)
{
    const Topology *topology = &space->cells->forest->topology;
    const Border *border = &space->border;
    if (topology->n_neighbours == 0)
        return;
    int rank, n_lower = 0;
    MPI_Comm_rank(space->cells->comm, &rank);
    while (n_lower < topology->n_neighbours && topology->neighbours[n_lower].rank < rank)
        n_lower++;
    double *outbox = border->outbox;
#pragma omp parallel
    {
#pragma omp for
        for (int32_t k = 0; k < border->start[topology->n_neighbours]; k++)
            for (int c = 0; c < components; c++)
                outbox[(size_t)k * components + c] = field[c * space->stride + border->nodes[k]];
#pragma omp master
        {
            exchange_start(space, components * sizeof(double));
            exchange_wait(space);
        }
#pragma omp barrier
        for (int k = n_lower - 1; k >= 0; k--)
            take_from(space, k, true, field, components);
        for (int k = n_lower; k < topology->n_neighbours; k++)
            take_from(space, k, false, field, components);
    }
}

void exchange_agree_as(Turning turning, const Space *space, double *field, int components)
{
    agree_on_ranks(space, field, components);
    if (space_has_images(space))
        images_renew(space, (TurningField){field, components, turning});
}

void exchange_agree(const Space *space, double *field, int components)
{
    exchange_agree_as(TURNS_AS_VECTOR, space, field, components);
}

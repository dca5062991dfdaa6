#include "mesh/touching.h"

#include "base/memory.h"
#include "mesh/elements.h"

enum { TAG = 31 };

static inline int32_t larger(int32_t a, int32_t b)
{
    return a > b ? a : b;
}

void touching_share_maxima(const Forest *forest, int32_t *at_entities)
{
    const Topology *topology = &forest->topology;
    size_t total = 0;
    for (int n = 0; n < topology->n_neighbours; n++)
        total += topology->neighbours[n].n_shared;
    int32_t *boxes = NEW(int32_t, 2 * total), *next = boxes;
    MPI_Request *requests = NEW(MPI_Request, 2 * topology->n_neighbours);
    for (int n = 0; n < topology->n_neighbours; n++) {
        const Neighbour *other = &topology->neighbours[n];
        for (int32_t i = 0; i < other->n_shared; i++)
            next[i] = at_entities[other->shared[i]];
        MPI_Irecv(next + total, other->n_shared, MPI_INT32_T, other->rank, TAG, forest->comm,
                  &requests[2 * n]);
        MPI_Isend(next, other->n_shared, MPI_INT32_T, other->rank, TAG, forest->comm,
                  &requests[2 * n + 1]);
        next += other->n_shared;
    }
    MPI_Waitall(2 * topology->n_neighbours, requests, MPI_STATUSES_IGNORE);
    for (int n = 0; n < topology->n_neighbours; n++)
        for (int32_t i = 0; i < topology->neighbours[n].n_shared; i++) {
            int32_t *value = &at_entities[topology->neighbours[n].shared[i]];
            *value = larger(*value, *next++);
        }
    free(requests);
    free(boxes);
}

/* Whatever cells share includes a corner, so only those slots are visited. */
void touching_maximum(const Forest *forest, int32_t *values)
{
    static const int corners[] = {0, 2, 6, 8, 18, 20, 24, 26};
    const int n_corners = 1 << forest->dim;
    const size_t n_slots = power(3, forest->dim);
    const int32_t *entities = forest->topology.cell_entities;
    int32_t *at_entities = memory_aligned(forest->topology.n_entities, sizeof *at_entities);
    for (int32_t e = 0; e < forest->topology.n_entities; e++)
        at_entities[e] = INT32_MIN;
    for (int32_t c = 0; c < forest->n_cells; c++)
        for (int k = 0; k < n_corners; k++) {
            int32_t *value = &at_entities[entities[c * n_slots + corners[k]]];
            *value = larger(*value, values[c]);
        }
    touching_share_maxima(forest, at_entities);
#pragma omp parallel for
    for (int32_t c = 0; c < forest->n_cells; c++)
        for (int k = 0; k < n_corners; k++)
            values[c] = larger(values[c], at_entities[entities[c * n_slots + corners[k]]]);
    free(at_entities);
}

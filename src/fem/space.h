/* Continuous Q_l on the cells: the numbering of its nodes, and the layout of its vectors.
 *
 *   | part 0: private, shared | part 1: private, shared | ... | ghosts | each part's copies |
 *
 * A private node is touched by one part alone. The parts add to their own copies of the shared
 * nodes and ghosts, which are summed afterwards, so nothing needs an atomic. Ghosts are owned by
 * other ranks; they always hold current values and only stay out of sums over the nodes.
 * A field is one such vector for each component, `stride` apart. */
#ifndef WHORL_FEM_SPACE_H
#define WHORL_FEM_SPACE_H

#include "fem/cells.h"

typedef struct {
    int32_t begin, end;
} Range;

/* The nodes of an entity on a sector's side, and their images; see images.h. */
typedef struct {
    int32_t node, image, size;
    int times; /* as in an Image */
} ImageRun;

typedef struct {
    int32_t count;
    ImageRun *runs;
} ImageRuns;

/* A part's groups are worked through in chunks. Its private nodes are ordered by the last chunk
 * that touches them, so each chunk completes one range of nodes while that is still in cache. */
typedef struct {
    int32_t *completed; /* [chunk + 1]: the bounds of those ranges */
    Range *fresh;       /* the nodes that each chunk touches first */
    int32_t *first_fresh;
    Range copies;
    ImageRuns images; /* among those */
} Schedule;

/* Sums for a list of entities. Each entry is its number of nodes, its number of terms, and where
 * each term begins: at a place in the vector or, as ~k, in the inbox. */
typedef struct {
    int32_t *entries;
    size_t length;
    Range nodes; /* that the entities fill, one after the other */
} Summation;

/* The nodes that other ranks hold too, by neighbour. */
typedef struct {
    int32_t *start; /* [neighbour + 1] */
    int32_t *nodes;
    Summation *copies; /* [part]: its share of the work of filling the outbox */
    void *outbox, *inbox;
    MPI_Request *requests;
} Border;

enum { MAX_COMPONENTS = 12 };

typedef struct {
    const Cells *cells;
    int dim, degree, size; /* size: nodes in a cell */
    Layout layout;
    int32_t n_owned, n_nodes;
    int64_t n_global;
    size_t stride;
    int n_ranges;          /* each part's owned nodes, then each part's share of the ghosts */
    int32_t *range;        /* [n_ranges + 1] */
    int chunk_bits;        /* a chunk has 2^chunk_bits groups */
    bool streams;          /* its vectors are too large to stay in cache */
    int32_t *read;         /* [group][slot][GROUP]: each entity's first node */
    int32_t **write;       /* [group]: the same, but with copies for shared nodes */
    Schedule *schedules;   /* [part] */
    Summation *summations; /* [range] */
    Border border;
    ImageRuns images;
} Space;

/* Collective. */
Space *space_create(const Cells *cells, int degree);
void space_free(Space *space);

static inline const int32_t *space_indices(const Space *space, int32_t group)
{
    return space->read + (size_t)group * space->layout.n_slots * GROUP;
}

/* Whether the group that follows `done` others in its part begins a chunk. */
static inline bool space_starts_chunk(const Space *space, int32_t done)
{
    return (done & ((1 << space->chunk_bits) - 1)) == 0;
}

/* Threads visit the nodes that their own cells touch. */
#define FOR_RANGES(space, k)                                                                       \
    _Pragma("omp parallel for schedule(static, 1)") for (int k = 0; k < (space)->n_ranges; k++)
#define FOR_NODES(space, i)                                                                        \
    FOR_RANGES (space, range_)                                                                     \
    _Pragma("omp simd") for (size_t i = (space)->range[range_];                                    \
                             i < (size_t)(space)->range[range_ + 1]; i++)

#endif

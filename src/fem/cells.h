/* A rank's cells, arranged for work: a part for each thread, and groups of one cell a lane. Spaces
 * of every degree share this arrangement, so one loop can read one space and write another. */
#ifndef WHORL_FEM_CELLS_H
#define WHORL_FEM_CELLS_H

#include "kernels/ahead.h"
#include "kernels/gather.h"
#include "mesh/sector.h"

enum { SHARED = -1 };

/* A thread's share of an array below this size stays in cache from one loop to the next. */
enum { CACHED_BYTES = 200 << 10 };

/* Groups [first, inner) hold the cells that touch another rank, and [inner, end) the rest. */
typedef struct {
    int32_t first, inner, end;
    Lanes *scratch;
    Ahead *ahead;
} Part;

typedef struct {
    int n_cells; /* further lanes repeat the first cell and their results are dropped */
    int part;
    int32_t done; /* the groups before it in its part */
    int32_t cell[GROUP];
    /* The slots from which a node takes its value when cells disagree: those of the first cell in
     * the forest's order that has the entity as its own. */
    uint32_t source[GROUP];
    Constraints constraints;
    int16_t (*boundary)[GROUP]; /* [face]; NULL if no cell lies on the boundary */
} Group;

/* What the loops have asked of the network and of the threads. */
typedef struct {
    int64_t exchanges, reductions, loops;
} Traffic;

typedef struct {
    const Forest *forest;
    Sector *sector;           /* NULL unless a rotation joins the mesh */
    const Topology *topology; /* by which nodes are numbered: the sector's, or the forest's */
    MPI_Comm comm;
    int dim, n_ranks, n_parts;
    Backend backend;
    Part *parts;
    size_t scratch_size; /* in vectors */
    int32_t n_groups;
    Group *groups;
    int32_t *place;       /* [cell]: its group times GROUP, plus its lane */
    int32_t *entity_part; /* the only part that touches the entity, or SHARED */
    int32_t *first_part;  /* [entity] */
    Traffic *traffic;
} Cells;

/* One part for each OpenMP thread. `degree` is the highest in use and sizes the scratch space. */
Cells *cells_create(const Forest *forest, int degree, Backend backend);
void cells_free(Cells *cells);

/* New zeroed room for `size` vectors in each batch of double precision. */
Lanes *cells_array(const Cells *cells, int size);

/* Collective, in place. */
void cells_reduce(const Cells *cells, double *values, int count, MPI_Op operation);

/* The cells in the lanes of one vector, and a thread's means to work on them. */
typedef struct {
    const Cells *cells;
    const Group *group;
    int32_t group_index;
    int32_t index; /* among the batches of its precision */
    int lane;      /* the first in the group */
    int n_cells;
    Ahead *ahead;
    Lanes *scratch, *scratch_end;
    double *sums, *maxima; /* the thread's share of the loop's reductions */
} Batch;

/* A batch, with all the scratch space of one part free. It may have no cells. */
static inline Batch cells_batch(const Cells *cells, int part, int32_t index, bool single)
{
    const int32_t g = single ? index : index / 2;
    const int lane = single ? 0 : index % 2 * LANES, width = single ? GROUP : LANES;
    const int left = cells->groups[g].n_cells > lane ? cells->groups[g].n_cells - lane : 0;
    const Part *owner = &cells->parts[part];
    return (Batch){cells,
                   &cells->groups[g],
                   g,
                   index,
                   lane,
                   left < width ? left : width,
                   owner->ahead,
                   owner->scratch,
                   owner->scratch + cells->scratch_size};
}

/* Of double precision. */
static inline int cells_in_batch(const Cells *cells, int32_t batch)
{
    return cells_batch(cells, 0, batch, false).n_cells;
}

/* Ends the process with a message: a term needs more than SCRATCH_ARRAYS in cells.c allows. */
_Noreturn void cells_out_of_scratch(void);

/* Room for `size` vectors that lasts until the batch ends. What is taken from a copy of a batch is
 * free again for the original, so a function that takes a Batch by value releases its arrays. */
static inline void *batch_array(Batch *batch, int size)
{
    Lanes *array = batch->scratch;
    /* The gap keeps arrays whose size is a power of two out of each other's cache sets. */
    batch->scratch += size + 3;
    if (batch->scratch > batch->scratch_end)
        cells_out_of_scratch();
    return array;
}

static inline Cell batch_cell(const Batch *batch, int lane)
{
    return batch->cells->forest->cells[batch->group->cell[batch->lane + lane]];
}

#endif

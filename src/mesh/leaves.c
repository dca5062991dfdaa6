#include "mesh/leaves.h"

#include "base/memory.h"
#include "base/offsets.h"

#include <inttypes.h>

void leaves_count(Forest *forest)
{
    int rank, n_ranks;
    MPI_Comm_rank(forest->comm, &rank);
    MPI_Comm_size(forest->comm, &n_ranks);
    int64_t *offsets = offsets_gather(forest->n_cells, forest->comm);
    forest->first_cell = offsets[rank];
    forest->n_global_cells = offsets[n_ranks];
    free(offsets);
}

/* A place on the Morton curve, counted in cells of the finest level. */
typedef struct {
    int64_t tree, index;
} Place;

static bool is_valid(const Forest *forest, Cell cell)
{
    bool valid = cell.tree >= 0 && cell.tree < forest->coarse->n_trees && cell.level >= 0 &&
                 cell.level <= MESH_MAX_LEVEL;
    for (int d = 0; valid && d < 3; d++)
        valid = cell.position[d] >= 0 && cell.position[d] < (d < forest->dim ? 1 << cell.level : 1);
    return valid;
}

/* Where a cell starts (end = 0), or where the next one must (end = 1). */
static Place place_of(int dim, Cell cell, int end)
{
    int64_t index = 0;
    for (int bit = 0; bit < cell.level; bit++)
        for (int d = 0; d < dim; d++)
            index |= (int64_t)(cell.position[d] >> bit & 1) << (dim * bit + d);
    index = (index + end) << dim * (MESH_MAX_LEVEL - cell.level);
    return index >> dim * MESH_MAX_LEVEL ? (Place){cell.tree + 1, 0} : (Place){cell.tree, index};
}

/* Where the cells of the lower ranks end. */
static Place place_before(const Forest *forest)
{
    int rank, n_ranks;
    MPI_Comm_rank(forest->comm, &rank);
    MPI_Comm_size(forest->comm, &n_ranks);
    Place end = {-1, 0}, before = {0, 0}, *ends = NEW(Place, n_ranks);
    if (forest->n_cells > 0 && is_valid(forest, forest->cells[forest->n_cells - 1]))
        end = place_of(forest->dim, forest->cells[forest->n_cells - 1], 1);
    MPI_Allgather(&end, 2, MPI_INT64_T, ends, 2, MPI_INT64_T, forest->comm);
    for (int lower = 0; lower < rank; lower++)
        if (ends[lower].tree >= 0)
            before = ends[lower];
    free(ends);
    return before;
}

bool leaves_check(const Forest *forest, Origin origin, Error *error)
{
    Place next = place_before(forest);
    int32_t i = 0;
    for (; i < forest->n_cells && is_valid(forest, forest->cells[i]); i++) {
        const Place start = place_of(forest->dim, forest->cells[i], 0);
        if (start.tree != next.tree || start.index != next.index)
            break;
        next = place_of(forest->dim, forest->cells[i], 1);
    }
    if (i < forest->n_cells)
        error_at(error, origin, "the cells do not fit the mesh: cell %" PRId64 " is out of place",
                 forest->first_cell + i);
    else if (forest->first_cell + i == forest->n_global_cells &&
             next.tree != forest->coarse->n_trees)
        error_at(error, origin, "the cells do not fit the mesh: they cover only part of it");
    return error_agree(error, forest->comm);
}

bool leaves_start_family(const Forest *forest, int32_t first)
{
    const int n_children = 1 << forest->dim;
    if (first + n_children > forest->n_cells)
        return false;
    for (int child = 0; child < n_children; child++) {
        const Cell cell = forest->cells[first + child];
        if (cell.level != forest->cells[first].level || cell_child_index(cell) != child)
            return false;
    }
    return true;
}

static bool merges(const Forest *forest, const int8_t *marks, int32_t first)
{
    bool all = leaves_start_family(forest, first);
    for (int child = 0; all && child < 1 << forest->dim; child++)
        all = marks[first + child] < 0;
    return all;
}

Forest *leaves_change(const Forest *old, const int8_t *marks)
{
    const int n_children = 1 << old->dim;
    size_t capacity = 0;
    for (int32_t i = 0; i < old->n_cells; i++)
        capacity += marks[i] > 0 ? n_children : 1;
    Forest *forest = NEW(Forest, 1);
    *forest = (Forest){old->coarse, old->comm, old->dim, .cells = NEW(Cell, capacity)};
    for (int32_t i = 0; i < old->n_cells; i++) {
        Cell cell = old->cells[i];
        if (marks[i] > 0 && cell.level < MESH_MAX_LEVEL) {
            for (int child = 0; child < n_children; child++)
                forest->cells[forest->n_cells++] = cell_child(cell, child);
            continue;
        }
        if (merges(old, marks, i)) {
            cell = cell_parent(cell);
            i += n_children - 1;
        }
        forest->cells[forest->n_cells++] = cell;
    }
    leaves_count(forest);
    return forest;
}

/* Each rank starts at the last first child, or root, that is not beyond its even share. That keeps
 * families whole and does not depend on where the cells are now. */
static int64_t *even_offsets(const Forest *forest, int n_ranks)
{
    const int64_t total = forest->n_global_cells;
    int64_t *offsets = NEW(int64_t, n_ranks + 1);
    for (int rank = 1; rank < n_ranks; rank++) {
        const int64_t even = total / n_ranks * rank + total % n_ranks * rank / n_ranks;
        int64_t i = even - forest->first_cell;
        if (i >= forest->n_cells)
            i = forest->n_cells - 1;
        while (i >= 0 && cell_child_index(forest->cells[i]) != 0)
            i--;
        if (i >= 0)
            offsets[rank] = forest->first_cell + i;
    }
    MPI_Allreduce(MPI_IN_PLACE, offsets, n_ranks, MPI_INT64_T, MPI_MAX, forest->comm);
    offsets[n_ranks] = total;
    return offsets;
}

/* The parts of the range own[0] to own[1] that fall to each rank under `offsets`. */
static void overlaps(const int64_t own[2], const int64_t *offsets, int n_ranks, int *counts,
                     int *starts)
{
    for (int rank = 0; rank < n_ranks; rank++) {
        const int64_t first = offsets[rank] > own[0] ? offsets[rank] : own[0];
        const int64_t end = offsets[rank + 1] < own[1] ? offsets[rank + 1] : own[1];
        counts[rank] = end > first ? (int)(end - first) : 0;
        starts[rank] = end > first ? (int)(first - own[0]) : 0;
    }
}

static void *move(const void *data, size_t bytes, const int64_t *from, const int64_t *to,
                  MPI_Comm comm)
{
    int rank, n;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &n);
    int *sent = NEW(int, 2 * n), *received = NEW(int, 2 * n);
    overlaps(from + rank, to, n, sent, sent + n);
    overlaps(to + rank, from, n, received, received + n);
    void *moved = memory_aligned(to[rank + 1] - to[rank], bytes);
    MPI_Datatype item;
    MPI_Type_contiguous((int)bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Alltoallv(data, sent, sent + n, item, moved, received, received + n, item, comm);
    MPI_Type_free(&item);
    free(sent);
    free(received);
    return moved;
}

void leaves_spread(Forest *forest)
{
    int rank, n_ranks;
    MPI_Comm_rank(forest->comm, &rank);
    MPI_Comm_size(forest->comm, &n_ranks);
    int64_t *from = offsets_gather(forest->n_cells, forest->comm),
            *to = even_offsets(forest, n_ranks);
    Cell *cells = move(forest->cells, sizeof(Cell), from, to, forest->comm);
    free(forest->cells);
    forest->cells = cells;
    forest->first_cell = to[rank];
    forest->n_cells = (int32_t)(to[rank + 1] - to[rank]);
    free(from);
    free(to);
}

void *leaves_follow(const Forest *forest, int32_t n_before, void *data, size_t bytes)
{
    int n_ranks;
    MPI_Comm_size(forest->comm, &n_ranks);
    if (n_ranks == 1)
        return data;
    int64_t *from = offsets_gather(n_before, forest->comm);
    int64_t *to = offsets_gather(forest->n_cells, forest->comm);
    void *moved = move(data, bytes, from, to, forest->comm);
    free(from);
    free(to);
    free(data);
    return moved;
}

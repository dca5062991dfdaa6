/* A forest's list of cells: changing it, counting it and spreading it over the ranks. Functions
 * that take a forest are collective. */
#ifndef WHORL_MESH_LEAVES_H
#define WHORL_MESH_LEAVES_H

#include "mesh/forest.h"

static inline Cell cell_child(Cell cell, int child)
{
    cell.level++;
    for (int d = 0; d < 3; d++)
        cell.position[d] = 2 * cell.position[d] + (child >> d & 1);
    return cell;
}

static inline Cell cell_parent(Cell cell)
{
    cell.level--;
    for (int d = 0; d < 3; d++)
        cell.position[d] /= 2;
    return cell;
}

/* Which child of its parent a cell is; 0 for a root. */
static inline int cell_child_index(Cell cell)
{
    return (cell.position[0] & 1) | (cell.position[1] & 1) << 1 | (cell.position[2] & 1) << 2;
}

/* Not collective: whether a cell and those after it are all the children of one parent. */
bool leaves_start_family(const Forest *forest, int32_t first);

/* Sets first_cell and n_global_cells from n_cells. */
void leaves_count(Forest *forest);

/* Whether the cells of all ranks, which may hold anything, tile the trees in Morton order. */
bool leaves_check(const Forest *forest, Origin origin, Error *error);

/* A new forest in which each rank covers the same space as in `old`, so the two lists of cells can
 * be walked in step. A cell marked +1 is split, up to MESH_MAX_LEVEL; a family marked -1 throughout
 * is merged. `old` must be partitioned; the result is not, has no topology, and is only as balanced
 * as the marks make it. */
Forest *leaves_change(const Forest *old, const int8_t *marks);

/* forest_partition() without the topology. */
void leaves_spread(Forest *forest);

/* Takes over `bytes` for each of the cells that the rank had before the forest was spread, and
 * returns those of the cells that it has now. */
void *leaves_follow(const Forest *forest, int32_t n_before, void *data, size_t bytes);

#endif

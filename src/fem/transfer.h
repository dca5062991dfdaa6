/* Fields apart from any numbering of nodes: as cell values, [cell][component][node] in the forest's
 * order. Adapting, repartitioning and restarting all take fields out and put them in again. */
#ifndef WHORL_FEM_TRANSFER_H
#define WHORL_FEM_TRANSFER_H

#include "fem/grid.h"

typedef struct {
    const char *name;
    const Space *space;
    double *values;
    int components;
} NamedField;

/* Runs `work`, on all threads, for each batch that has one of a range of the rank's cells. */
void transfer_visit(const Cells *cells, Range range, CellWork *work, void *context);

/* The place of a batch's cell in such a range, or -1. */
static inline int32_t transfer_place(Range range, const Batch *batch, int lane)
{
    const int32_t cell = batch->group->cell[batch->lane + lane];
    return cell >= range.begin && cell < range.end ? cell - range.begin : -1;
}

/* The cell values of a field, or of the nodes' coordinates, in a range of cells. */
void transfer_read(const NamedField *field, Range range, double *values);
void transfer_read_coordinates(const Grid *grid, Range range, double *values);

/* A new array for all the rank's cells. */
double *transfer_out(const NamedField *field);

/* Collective. Undoes transfer_out exactly. Other values lose their jumps: a hanging node follows
 * the coarser side. */
void transfer_in(const NamedField *field, const double *values);

/* Interpolation between a cell and its children. Degree 0 stands for one value a cell. */
typedef struct {
    int dim, n, size, components;
    double to_child[2][MAX_NODES * MAX_NODES], to_parent[2][MAX_NODES * MAX_NODES]; /* [half] */
} Nesting;

Nesting nesting_of(int dim, int degree, int components);
void nesting_merge(const Nesting *nesting, const double *children, double *parent);

/* The way from a forest to an adapted one. */
typedef struct Transfer Transfer;

/* Collective. Partitions a balanced forest that came from `old` by leaves_change(), and
 * which must outlive the transfer. */
Transfer *transfer_create(const Forest *old, Forest *adapted);
void transfer_free(Transfer *transfer);

/* Collective. Takes over cell values on the old forest, and returns those on the new. */
double *transfer_apply(const Transfer *transfer, int degree, int components, double *values);

#endif

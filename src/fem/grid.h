/* Everything that follows from a forest and a degree. */
#ifndef WHORL_FEM_GRID_H
#define WHORL_FEM_GRID_H

#include "fem/field.h"
#include "fem/geometry.h"

typedef struct {
    int dim;
    Cells *cells;
    Space *space;
    Geometry *geometry;
    /* The Gauss-Lobatto mass matrix. Lumping it at hanging faces amounts to the parent's rule
     * there, which keeps it diagonal and of the same order. */
    double *mass;
    double *coordinates; /* dim components */
} Grid;

/* Collective. An inverted cell is an input error at `origin`. The forest must outlive the grid. */
Grid *grid_create(const Forest *forest, int degree, Backend backend, Origin origin, Error *error);
void grid_free(Grid *grid);

/* The batch of double precision that has the k-th half of a batch's cells: in double precision
 * itself, and the first half again if the second is empty. */
static inline Batch batch_half(const Batch *batch, int k)
{
    if (!IS_SINGLE)
        return *batch;
    Batch half = cells_batch(batch->cells, batch->group->part,
                             2 * batch->index + (k && batch->n_cells > LANES), false);
    half.scratch = batch->scratch;
    return half;
}

/* A vector of the file's precision, from an expression of double precision in the Batch `half`. */
#define FROM_HALVES(batch, half, expression)                                                       \
    __extension__({                                                                                \
        Lanes halves_[2];                                                                          \
        for (int k_ = 0; k_ <= IS_SINGLE; k_++) {                                                  \
            const Batch half = batch_half(batch, k_);                                              \
            halves_[k_] = expression;                                                              \
        }                                                                                          \
        vec_join(halves_);                                                                         \
    })

/* Takes a batch's integrals to their true size. */
static inline double grid_unit(const Grid *grid)
{
    return IS_SINGLE ? 1 / grid->geometry->weight_gain : 1;
}

static inline const Rule *grid_nodes(const Grid *grid)
{
    return grid->geometry->TYPED(nodes);
}

/* The Jacobians of a batch at its nodes. */
static inline Mapping grid_mapping(const Grid *grid, Batch *batch)
{
    const Geometry *geometry = grid->geometry;
#ifdef SINGLE
    Mapping mapping = {.points = geometry->jacobians[batch->index],
                       .weights = geometry->nodes->cell_weights_single};
    mapping.cartesian = !mapping.points;
    if (batch->index + 1 < grid->cells->n_groups && geometry->jacobians[batch->index + 1])
        ahead_add(batch->ahead, geometry->jacobians[batch->index + 1],
                  sizeof(Vec) * grid->space->size * (grid->dim * grid->dim + 1));
    mapping.volume =
        FROM_HALVES(batch, half, geometry->weight_gain * geometry->batches[half.index].volume);
    for (int d = 0; d < grid->dim; d++)
        mapping.inverse_side[d] =
            1 / FROM_HALVES(batch, half, geometry->batches[half.index].side[d]);
    return mapping;
#else
    return geometry_mapping(geometry, batch, geometry->nodes);
#endif
}

/* A node's coordinates, with z = 0 in 2D. */
void grid_node(const Grid *grid, int32_t node, double x[3]);

/* Sets a field to a formula's values at the nodes. */
void grid_interpolate(const Grid *grid, const Formula *formula, double time, double *field);

/* Collective: the same, but a value that is not finite is an error of that kind. */
bool grid_evaluate(const Grid *grid, const Formula *formula, double time, double *field,
                   ErrorKind kind, Error *error);

/* Adds the error that a formula is not finite at a node. */
void grid_report_value(const Grid *grid, const Formula *formula, int32_t node, double time,
                       ErrorKind kind, Error *error);

/* Collective: the integral of a scalar field, over the volume; and the same for any space. */
double grid_mean(const Grid *grid, const double *field);
double field_mean(const Space *space, const double *mass, const double *field);

/* Collective: a new field with the mass matrix of a space from which `raising` interpolates to the
 * grid's nodes, or of the grid's own if that is NULL. */
double *grid_mass(const Grid *grid, const Space *space, const Rule *raising);

#endif

/* The verbs that exist in both precisions. */
#include "fem/evaluate.h"

#include <string.h>

#define AXES_OF(cell, c)                                                                           \
    ((void *[]){(cell)->gradient[c][0], (cell)->gradient[c][1],                                    \
                (cell)->gradient[c][rule->derivative.dim - 1]})

CellField cell_values(Batch *batch, int components, int size)
{
    CellField cell;
    cell.components = components;
    for (int c = 0; c < components; c++)
        cell.value[c] = batch_array(batch, size);
    return cell;
}

CellField cell_zeros(Batch *batch, int components, int size)
{
    const CellField cell = cell_values(batch, components, size);
    for (int c = 0; c < components; c++)
        memset(cell.value[c], 0, size * sizeof(Vec));
    return cell;
}

void cell_gradients(Batch *batch, CellField *cell, int size)
{
    for (int c = 0; c < cell->components; c++)
        for (int d = 0; d < batch->cells->dim; d++)
            cell->gradient[c][d] = batch_array(batch, size);
}

CellField cell_read(Batch *batch, const Space *space, const Real *field, int components)
{
    CellField cell = cell_values(batch, components, space->size);
    for (int c = 0; c < components; c++)
        TYPED(batch_read)(batch, space, field + c * space->stride, cell.value[c]);
    return cell;
}

void cell_differentiate(Batch *batch, const Rule *rule, CellField *cell)
{
    cell_gradients(batch, cell, rule->size);
    for (int c = 0; c < cell->components; c++)
        tensor_split(&rule->derivative, cell->value[c], AXES_OF(cell, c), batch->ahead);
}

void cell_integrate(const Batch *batch, const Rule *rule, const CellField *cell, bool onto_values)
{
    for (int c = 0; c < cell->components; c++)
        tensor_merge(&rule->derivative_transposed, AXES_OF(cell, c), cell->value[c], onto_values,
                     batch->ahead);
}

void cell_add(const Batch *batch, const Space *space, const CellField *cell, Real *field)
{
    for (int c = 0; c < cell->components; c++)
        TYPED(batch_add)(batch, space, cell->value[c], field + c * space->stride);
}

static bool find_lanes(const Batch *batch, const bool *chosen, int face, VecMask *lanes)
{
    bool any = false;
    for (int lane = 0; lane < WIDTH; lane++) {
        const int boundary = batch->group->boundary[face][batch->lane + lane];
        const bool on = boundary != NO_BOUNDARY && chosen[boundary];
        (*lanes)[lane] = on ? -1 : 0;
        any |= on;
    }
    return any;
}

bool face_next(const Batch *batch, const Rule *nodes, const bool *chosen, Face *face)
{
    const int dim = batch->cells->dim, n = nodes->n;
    do
        if (!batch->group->boundary || ++face->index == 2 * dim)
            return false;
    while (!find_lanes(batch, chosen, face->index, &face->lanes));
    const int side = face->index % 2, stride = power(n, face->index / 2);
    face->axis = face->index / 2;
    face->scale = (Real)((side ? 1 : -1) / nodes->weights[0]);
    face->size = 0;
    for (int block = side * (n - 1) * stride; block < nodes->size; block += n * stride)
        for (int q = block; q < block + stride; q++)
            face->node[face->size++] = (int16_t)q;
    return true;
}

CellField cell_interpolate(Batch *batch, const Rule *rule, const CellField *cell)
{
    const int nodes = power(rule->interpolate.matrix.cols, batch->cells->dim);
    CellField at_points = cell_values(batch, cell->components, rule->size);
    Batch inner = *batch;
    Vec *work = batch_array(&inner, 2 * (nodes > rule->size ? nodes : rule->size));
    for (int c = 0; c < cell->components; c++)
        tensor_apply(&rule->interpolate, cell->value[c], at_points.value[c], work, false);
    return at_points;
}

CellField cell_read_raised(Batch *batch, const Space *space, const Rule *rule, const Real *vector)
{
    const CellField cell = cell_read(batch, space, vector, 1);
    return rule ? cell_interpolate(batch, rule, &cell) : cell;
}

void cell_add_restricted(const Batch *batch, const Space *space, const Rule *rule, Vec *values,
                         Real *vector)
{
    Batch inner = *batch;
    if (rule)
        tensor_apply(&rule->interpolate_transposed, values, values,
                     batch_array(&inner, 2 * rule->size), false);
    TYPED(batch_add)(batch, space, values, vector);
}

INLINE void add_trace(const int dim, const Mapping mapping, const CellField *u, Vec factor,
                      Vec *out, int size)
{
    for (int q = 0; q < size; q++) {
        Vec gradient[3][3];
        point_jacobian(dim, &mapping, u, q, gradient);
        out[q] += factor * mapping_weight(dim, &mapping, q) * trace(dim, gradient);
    }
}

void cell_add_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                         const CellField *u, Vec factor, Vec *out)
{
    const int dim = batch->cells->dim;
    Batch inner = *batch;
    CellField cell = *u;
    cell_gradients(&inner, &cell, nodes->size);
    /* Cartesian cells need only the diagonal of the gradient. */
    for (int c = 0; c < dim; c++)
        for (int d = 0; d < dim; d++)
            if (c == d || !mapping->cartesian)
                tensor_sweep(&nodes->derivative, d, cell.value[c], cell.gradient[c][d], false);
            else
                cell.gradient[c][d] = cell.gradient[c][c];
    BY_DIM(dim, add_trace, *mapping, &cell, factor, out, nodes->size);
}

INLINE void submit_scalar(const int dim, const Mapping mapping, const Vec *scalar,
                          const CellField *v, int size)
{
    for (int q = 0; q < size; q++)
        EACH (c, dim) {
            Vec flux[3] = {0};
            flux[c] = scalar[q];
            point_submit(dim, &mapping, v, c, q, flux);
        }
}

void cell_test_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                          const Vec *scalar, const CellField *v)
{
    Batch inner = *batch;
    CellField cell = *v;
    cell_gradients(&inner, &cell, nodes->size);
    if (!mapping->cartesian) {
        BY_DIM(v->components, submit_scalar, *mapping, scalar, &cell, nodes->size);
        cell_integrate(&inner, nodes, &cell, true);
        return;
    }
    Vec *flux = cell.gradient[0][0];
    for (int c = 0; c < v->components; c++) {
        const Vec factor = mapping->inverse_side[c];
        for (int q = 0; q < nodes->size; q++)
            flux[q] = factor * scalar[q];
        tensor_sweep(&nodes->derivative_transposed, c, flux, v->value[c], true);
    }
}

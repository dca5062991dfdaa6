#include "fem/evaluate.h"

CellField cell_interpolate(Batch *batch, const Rule *rule, const CellField *cell)
{
    const int nodes = power(rule->interpolate.matrix.cols, batch->cells->dim);
    CellField at_points = cell_values(batch, cell->components, rule->size);
    Batch inner = *batch;
    Lanes *work = batch_array(&inner, 2 * (nodes > rule->size ? nodes : rule->size));
    for (int c = 0; c < cell->components; c++)
        tensor_apply(&rule->interpolate, cell->value[c], at_points.value[c], work, false);
    return at_points;
}

CellField cell_read_raised(Batch *batch, const Space *space, const Rule *rule, const double *vector)
{
    const CellField cell = cell_read(batch, space, vector, 1);
    return rule ? cell_interpolate(batch, rule, &cell) : cell;
}

void cell_add_restricted(const Batch *batch, const Space *space, const Rule *rule, Lanes *values,
                         double *vector)
{
    Batch inner = *batch;
    if (rule)
        tensor_apply(&rule->interpolate_transposed, values, values,
                     batch_array(&inner, 2 * rule->size), false);
    batch_add(batch, space, values, vector);
}

INLINE void weigh_gradient(const int dim, const Mapping mapping, const CellField *scalar, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes gradient[3];
        point_gradient(dim, &mapping, scalar, 0, q, gradient);
        const Lanes weight = mapping_weight(dim, &mapping, q);
        EACH (d, dim)
            scalar->gradient[0][d][q] = weight * gradient[d];
    }
}

CellField cell_weighted_gradient(Batch *batch, const Rule *nodes, const Mapping *mapping,
                                 CellField *scalar)
{
    const int dim = batch->cells->dim;
    cell_differentiate(batch, nodes, scalar);
    BY_DIM(dim, weigh_gradient, *mapping, scalar, nodes->size);
    Lanes *const *parts = scalar->gradient[0];
    return (CellField){dim, {parts[0], parts[1], parts[dim - 1]}};
}

INLINE void submit_vector(const int dim, const Mapping mapping, const CellField *vector,
                          Lanes factor, CellField *test, int size)
{
    EACH (d, dim)
        test->gradient[0][d] = vector->value[d];
    for (int q = 0; q < size; q++) {
        const Lanes weight = factor * mapping_weight(dim, &mapping, q);
        Lanes flux[3];
        EACH (d, dim)
            flux[d] = weight * vector->value[d][q];
        point_submit(dim, &mapping, test, 0, q, flux);
    }
}

void cell_submit_vector(const Rule *nodes, const Mapping *mapping, const CellField *vector,
                        Lanes factor, CellField *q)
{
    BY_DIM(vector->components, submit_vector, *mapping, vector, factor, q, nodes->size);
}

INLINE void add_trace(const int dim, const Mapping mapping, const CellField *u, Lanes factor,
                      Lanes *out, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3];
        point_jacobian(dim, &mapping, u, q, gradient);
        out[q] += factor * mapping_weight(dim, &mapping, q) * trace(dim, gradient);
    }
}

void cell_add_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                         const CellField *u, Lanes factor, Lanes *out)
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

INLINE void submit_scalar(const int dim, const Mapping mapping, const Lanes *scalar,
                          const CellField *v, int size)
{
    for (int q = 0; q < size; q++)
        EACH (c, dim) {
            Lanes flux[3] = {0};
            flux[c] = scalar[q];
            point_submit(dim, &mapping, v, c, q, flux);
        }
}

void cell_test_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                          const Lanes *scalar, const CellField *v)
{
    Batch inner = *batch;
    CellField cell = *v;
    cell_gradients(&inner, &cell, nodes->size);
    if (!mapping->cartesian) {
        BY_DIM(v->components, submit_scalar, *mapping, scalar, &cell, nodes->size);
        cell_integrate(&inner, nodes, &cell, true);
        return;
    }
    Lanes *flux = cell.gradient[0][0];
    for (int c = 0; c < v->components; c++) {
        const Lanes factor = mapping->inverse_side[c];
        for (int q = 0; q < nodes->size; q++)
            flux[q] = factor * scalar[q];
        tensor_sweep(&nodes->derivative_transposed, c, flux, v->value[c], true);
    }
}

bool batch_touches(const Batch *batch, const bool *chosen)
{
    for (int face = 0; batch->group->boundary && face < 2 * batch->cells->dim; face++)
        for (int lane = 0; lane < LANES; lane++) {
            const int boundary = batch->group->boundary[face][batch->lane + lane];
            if (boundary != NO_BOUNDARY && chosen[boundary])
                return true;
        }
    return false;
}

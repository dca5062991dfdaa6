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

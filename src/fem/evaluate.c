#include "fem/evaluate.h"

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

/* Coordinates and Jacobians of a batch, from what the geometry stores. */
#include "fem/geometry.h"

#include "base/memory.h"
#include "fem/loop.h"

static void fill_multilinear(int dim, const Lanes monomials[8], const Rule *rule, Lanes *out)
{
    const int n = rule->n;
    for (int k = 0; k < power(n, dim - 2); k++) {
        Lanes flat[4];
        EACH (m, 4)
            flat[m] = dim == 3 ? monomials[m] + rule->points[k] * monomials[m + 4] : monomials[m];
        for (int j = 0; j < n; j++) {
            const Lanes start = flat[0] + rule->points[j] * flat[2];
            const Lanes slope = flat[1] + rule->points[j] * flat[3];
            for (int i = 0; i < n; i++)
                *out++ = start + rule->points[i] * slope;
        }
    }
}

static int larger_size(const Rule *a, const Rule *b)
{
    return a->size > b->size ? a->size : b->size;
}

void geometry_points(const Geometry *geometry, Batch *batch, const Rule *rule, Lanes *x[3])
{
    const BatchGeometry *shape = &geometry->batches[batch->index];
    const int dim = batch->cells->dim;
    for (int c = 0; c < dim; c++) {
        x[c] = batch_array(batch, rule->size);
        if (shape->shape != SHAPE_CURVED) {
            fill_multilinear(dim, shape->corners[c], rule, x[c]);
            continue;
        }
        const Lanes *nodes = shape->nodes + c * geometry->nodes->size;
        if (!rule->collocated) {
            Batch inner = *batch;
            tensor_apply(&rule->interpolate, nodes, x[c],
                         batch_array(&inner, 2 * larger_size(geometry->nodes, rule)), false);
            nodes = x[c];
        }
        for (int q = 0; q < rule->size; q++)
            x[c][q] = nodes[q] + shape->corners[c][0];
    }
}

/* The slope of coordinate c along reference axis d, for cells given at `nodes`. */
static Lanes *tangent(const BatchGeometry *shape, const Rule *nodes, Batch *batch, const Rule *rule,
                      int d, int c)
{
    Lanes *out = batch_array(batch, larger_size(nodes, rule));
    if (shape->shape != SHAPE_CURVED) {
        Lanes monomials[8];
        for (int m = 0; m < 8; m++)
            monomials[m] = m >> d & 1 ? (Lanes){0} : shape->corners[c][m | 1 << d];
        fill_multilinear(batch->cells->dim, monomials, rule, out);
        return out;
    }
    tensor_sweep(&nodes->derivative, d, shape->nodes + c * nodes->size, out, false);
    Batch inner = *batch;
    if (!rule->collocated)
        tensor_apply(&rule->interpolate, out, out,
                     batch_array(&inner, 2 * larger_size(nodes, rule)), false);
    return out;
}

INLINE void invert(const int dim, const Rule *rule, Lanes *tangents[3][3], Lanes *points)
{
    for (int q = 0; q < rule->size; q++, points += dim * dim + 1) {
        Lanes t[3][3], cofactor[3][3], det = {0};
        EACH (d, dim)
            EACH (c, dim)
                t[d][c] = tangents[d][c][q];
        COFACTORS(dim, t, cofactor);
        EACH (c, dim)
            det += t[0][c] * cofactor[0][c];
        const Lanes inverse = 1 / det;
        points[0] = det * rule->cell_weights[q];
        EACH (d, dim)
            EACH (c, dim)
                points[1 + d * dim + c] = cofactor[d][c] * inverse;
    }
}

static Mapping mapping_of(const BatchGeometry *shape, const Rule *nodes, Batch *batch,
                          const Rule *rule)
{
    const int dim = batch->cells->dim;
    Mapping mapping = {.cartesian = shape->shape == SHAPE_CARTESIAN, .weights = rule->cell_weights};
    if (mapping.cartesian) {
        mapping.volume = shape->volume;
        for (int d = 0; d < dim; d++)
            mapping.inverse_side[d] = 1 / shape->side[d];
        return mapping;
    }
    mapping.points = batch_array(batch, rule->size * (dim * dim + 1));
    Batch inner = *batch;
    Lanes *tangents[3][3];
    for (int d = 0; d < 3; d++)
        for (int c = 0; c < 3; c++)
            tangents[d][c] =
                d < dim && c < dim ? tangent(shape, nodes, &inner, rule, d, c) : inner.scratch;
    BY_DIM(dim, invert, rule, tangents, mapping.points);
    return mapping;
}

Mapping geometry_mapping(const Geometry *geometry, Batch *batch, const Rule *rule)
{
    return mapping_of(&geometry->batches[batch->index], geometry->nodes, batch, rule);
}

Mapping geometry_true_mapping(Batch *batch, const Rule *nodes, const Rule *rule)
{
    const int dim = batch->cells->dim;
    const BatchGeometry shape = {SHAPE_CURVED, batch_array(batch, dim * nodes->size)};
    double(*points)[3] = batch_array(batch, 2 * nodes->size);
    for (int lane = 0; lane < LANES; lane++) {
        coarse_cell_points(batch->cells->forest->coarse, batch_cell(batch, lane), nodes->n,
                           nodes->points, points);
        for (int c = 0; c < dim; c++)
            for (int q = 0; q < nodes->size; q++)
                shape.nodes[c * nodes->size + q][lane] = points[q][c] - points[0][c];
    }
    return mapping_of(&shape, nodes, batch, rule);
}

static bool is_cartesian(const Geometry *geometry, int32_t batch)
{
    return cells_in_batch(geometry->cells, batch) == 0 ||
           geometry->batches[batch].shape == SHAPE_CARTESIAN;
}

static void keep_batch(void *context, Batch *batch)
{
    const Geometry *geometry = context;
    const int32_t g = batch->group_index;
    if (is_cartesian(geometry, 2 * g) && is_cartesian(geometry, 2 * g + 1))
        return;
    const int dim = batch->cells->dim, count = dim * dim + 1, size = geometry->nodes->size;
    if (batch->lane == 0)
        geometry->jacobians[g] = memory_aligned((size_t)size * count, sizeof(Lanes_single));
    const Mapping mapping = geometry_mapping(geometry, batch, geometry->nodes);
    for (int k = 0; k < size * count; k++) {
        const int entry = k % count - 1;
        const Lanes value = !mapping.cartesian       ? mapping.points[k]
                            : entry < 0              ? mapping_weight(dim, &mapping, k / count)
                            : entry % (dim + 1) == 0 ? mapping.inverse_side[entry / dim]
                                                     : (Lanes){0};
        /* The first half also fills the second, which may have no cells. */
        for (int lane = batch->lane; lane < GROUP; lane++)
            geometry->jacobians[g][k][lane] =
                (float)((entry < 0 ? geometry->weight_gain : 1) * value[lane % LANES]);
    }
}

void geometry_keep_single(Geometry *geometry)
{
    const Cells *cells = geometry->cells;
    const int n = geometry->nodes->n;
    geometry->nodes_single =
        rule_create_single(cells->dim, n - 1, POINTS_LOBATTO, n, cells->backend);
    double n_cells = cells->forest->n_cells;
    cells_reduce(cells, &n_cells, 1, MPI_SUM);
    geometry->weight_gain = exp2(logb(n_cells / geometry->volume));
    geometry->jacobians = NEW(Lanes_single *, cells->n_groups);
    loop_run(cells, &(Loop){.work = keep_batch, .context = geometry});
}

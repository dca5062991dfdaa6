#include "fem/geometry.h"

#include "base/memory.h"
#include "fem/loop.h"
#include "mesh/leaves.h"

#include <float.h>
#include <string.h>

/* Where the Jacobian is below this share of its mean, the solvers in single precision stall. */
static const double FLATTENED = 3e-5;

typedef struct {
    const Space *space;
    Geometry *geometry;
    int32_t inverted; /* the first such cell, or INT32_MAX */
} Builder;

/* Hanging slots follow the parent's interpolant, as a field would, and so meet the neighbour. */
static void evaluate_nodes(const Builder *builder, Batch *batch, Lanes *x[3])
{
    const Layout *layout = &builder->space->layout;
    const Rule *rule = builder->geometry->nodes;
    const CoarseMesh *mesh = batch->cells->forest->coarse;
    const Hanging *hanging = batch->group->constraints.hanging;
    double(*points)[3] = batch_array(batch, 2 * rule->size);
    for (int lane = 0; lane < LANES; lane++)
        for (int parent = 0; parent < 2; parent++) {
            const Cell cell = batch_cell(batch, lane);
            const int32_t index = batch->group->cell[batch->lane + lane];
            const uint32_t slots =
                parent ? batch->cells->forest->topology.cell_hanging[index] : UINT32_MAX;
            if (slots)
                coarse_cell_points(mesh, parent ? cell_parent(cell) : cell, rule->n, rule->points,
                                   points);
            for (int slot = 0; slots && slot < layout->n_slots; slot++)
                for (int k = layout->start[slot]; slots >> slot & 1 && k < layout->start[slot + 1];
                     k++)
                    for (int c = 0; c < layout->dim; c++)
                        x[c][layout->node[k]][lane] = points[layout->node[k]][c];
        }
    for (int c = 0; hanging && c < layout->dim; c++)
        hanging_apply(layout, hanging, batch->lane, false, x[c]);
}

static void fit_corners(int dim, int n, Lanes *const x[3], BatchGeometry *shape)
{
    for (int c = 0; c < dim; c++) {
        Lanes *monomials = shape->corners[c];
        for (int m = 0; m < 1 << dim; m++)
            monomials[m] = x[c][(n - 1) * ((m & 1) + n * (m >> 1 & 1) + n * n * (m >> 2))];
        for (int d = 0; d < dim; d++)
            for (int m = 0; m < 1 << dim; m++)
                if (m >> d & 1)
                    monomials[m] -= monomials[m ^ 1 << d];
    }
}

/* What mesh generators and rounding leave on a straight cell. */
static Lanes noise_of(int dim, const BatchGeometry *shape)
{
    Lanes shortest = lanes_of(INFINITY), reach = {0};
    for (int d = 0; d < dim; d++) {
        Lanes length = {0};
        for (int c = 0; c < dim; c++)
            length += lanes_abs(shape->corners[c][1 << d]);
        shortest = lanes_min(shortest, length);
        reach += length + lanes_abs(shape->corners[d][0]);
    }
    return 1e-11 * shortest + 16 * DBL_EPSILON * reach;
}

static bool all_within(Lanes values, Lanes bound)
{
    const Mask within = lanes_abs(values) <= bound;
    for (int lane = 0; lane < LANES; lane++)
        if (!within[lane])
            return false;
    return true;
}

static Shape classify(const Geometry *geometry, Batch *batch, Lanes *const x[3])
{
    const BatchGeometry *shape = &geometry->batches[batch->index];
    const int dim = batch->cells->dim;
    Lanes *straight[3], bend = {0}, skew = {0};
    geometry_points(geometry, batch, geometry->nodes, straight);
    for (int c = 0; c < dim; c++) {
        for (int q = 0; q < geometry->nodes->size; q++) {
            const Lanes gap = lanes_abs(x[c][q] - straight[c][q]);
            bend += gap;
        }
        for (int m = 1; m < 1 << dim; m++)
            skew += m == 1 << c ? lanes_max(-shape->corners[c][m], (Lanes){0})
                                : lanes_abs(shape->corners[c][m]);
    }
    const Lanes noise = noise_of(dim, shape);
    if (!all_within(bend, noise * (double)geometry->nodes->size / 4))
        return SHAPE_CURVED;
    return all_within(skew, 4 * noise) ? SHAPE_CARTESIAN : SHAPE_MULTILINEAR;
}

INLINE Lanes steepness_at(const int dim, const Mapping *mapping, int q)
{
    Lanes sum = {0};
    EACH (d, dim) {
        Lanes row[3] = {0};
        row[d] = lanes_of(1);
        mapping_gradient(dim, mapping, q, row);
        mapping_pull(dim, mapping, q, row);
        EACH (e, dim)
            sum += lanes_abs(row[e]);
    }
    return sum;
}

/* Sets the volume, the sides and the steepness, and returns the lanes whose Jacobian is positive
 * throughout. */
INLINE Mask measure(const int dim, const Geometry *geometry, Batch *batch)
{
    BatchGeometry *shape = &geometry->batches[batch->index];
    if (shape->shape == SHAPE_CARTESIAN) {
        shape->volume = lanes_of(1);
        EACH (d, dim) {
            shape->volume *= shape->side[d] = shape->corners[d][1 << d];
            shape->steepness += 1 / (shape->side[d] * shape->side[d]);
        }
        return shape->volume > 0;
    }
    const Mapping mapping = geometry_mapping(geometry, batch, geometry->nodes);
    Mask valid = ~(Mask){0};
    Lanes area[3] = {0}, least = lanes_of(INFINITY);
    for (int q = 0; q < geometry->nodes->size; q++) {
        const Lanes weight = mapping_weight(dim, &mapping, q);
        valid &= (weight > 0) & (weight < INFINITY);
        least = lanes_min(least, weight / geometry->nodes->cell_weights[q]);
        shape->volume += weight;
        shape->steepness = lanes_max(shape->steepness, steepness_at(dim, &mapping, q));
        EACH (d, dim) {
            Lanes normal[3] = {0};
            normal[d] = weight;
            mapping_gradient(dim, &mapping, q, normal);
            area[d] +=
                lanes_sqrt(normal[0] * normal[0] + normal[1] * normal[1] + normal[2] * normal[2]);
        }
    }
    EACH (d, dim)
        shape->side[d] = shape->volume / area[d];
    return valid & (least > FLATTENED * shape->volume);
}

static void build_batch(void *context, Batch *batch)
{
    Builder *builder = context;
    const Geometry *geometry = builder->geometry;
    const int dim = batch->cells->dim, size = geometry->nodes->size;
    BatchGeometry *shape = &geometry->batches[batch->index];
    Lanes *x[3];
    for (int c = 0; c < 3; c++)
        x[c] = batch_array(batch, size);
    evaluate_nodes(builder, batch, x);
    *shape = (BatchGeometry){.shape = SHAPE_MULTILINEAR};
    fit_corners(dim, geometry->nodes->n, x, shape);
    shape->shape = classify(geometry, batch, x);
    if (shape->shape == SHAPE_CURVED) {
        shape->nodes = memory_aligned(dim * size, sizeof(Lanes));
        for (int c = 0; c < dim; c++)
            for (int q = 0; q < size; q++)
                shape->nodes[c * size + q] = x[c][q] - x[c][0];
    }
    const Mask valid = BY_DIM(dim, measure, geometry, batch);
    batch->sums[0] += lanes_sum(shape->volume, batch->n_cells);
    for (int lane = 0; lane < batch->n_cells; lane++)
        if (!valid[lane]) {
            const int32_t cell = batch->group->cell[batch->lane + lane];
#pragma omp critical
            builder->inverted = cell < builder->inverted ? cell : builder->inverted;
        }
}

static void report_inverted(const Space *space, int32_t cell, Origin origin, Error *error)
{
    const Forest *forest = space->cells->forest;
    double centre[1][3];
    coarse_cell_points(forest->coarse, forest->cells[cell], 1, (double[]){0.5}, centre);
    char *where = space->dim == 3
                      ? memory_format("%g, %g, %g", centre[0][0], centre[0][1], centre[0][2])
                      : memory_format("%g, %g", centre[0][0], centre[0][1]);
    error_at(error, origin,
             "the cell around (%s) is inverted or flattened at degree %d; mend the mesh or its map "
             "there, or refine it. A map whose slope vanishes, as a cosine grading's does at the "
             "walls, needs map_moves = nodes",
             where, space->degree);
    free(where);
}

Geometry *geometry_create(const Space *space, Origin origin, Error *error)
{
    const Cells *cells = space->cells;
    Geometry *geometry = NEW(Geometry, 1);
    geometry->cells = cells;
    geometry->nodes =
        rule_create(cells->dim, space->degree, POINTS_LOBATTO, space->degree + 1, cells->backend);
    geometry->batches = memory_aligned(2 * (size_t)cells->n_groups, sizeof(BatchGeometry));
    Builder builder = {space, geometry, INT32_MAX};
    Loop loop = {.work = build_batch, .context = &builder, .n_sums = 1};
    loop_run(cells, &loop);
    geometry->volume = loop.sums[0];
    if (builder.inverted != INT32_MAX)
        report_inverted(space, builder.inverted, origin, error);
    if (error_agree(error, cells->comm))
        return geometry;
    geometry_free(geometry);
    return NULL;
}

void geometry_free(Geometry *geometry)
{
    if (!geometry)
        return;
    for (int32_t b = 0; b < 2 * geometry->cells->n_groups; b++)
        if (cells_in_batch(geometry->cells, b) > 0)
            free(geometry->batches[b].nodes);
    for (int32_t g = 0; geometry->jacobians && g < geometry->cells->n_groups; g++)
        free(geometry->jacobians[g]);
    free(geometry->jacobians);
    rule_free(geometry->nodes_single);
    free(geometry->batches);
    rule_free(geometry->nodes);
    free(geometry);
}

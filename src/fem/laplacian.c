/* Setting up the Laplacian: each batch's geometry in the form that its kernel reads. */
#include "fem/laplacian.h"

#include "base/memory.h"

#include <float.h>

typedef struct {
    Laplacian *laplacian;
    const Geometry *geometry;
    const Rule *rule;
} Builder;

/* Whether a batch's n^3 nodes, taken from its first corner, are those of its first section moved
 * evenly at right angles to it. Mesh generators leave some rounding. */
static bool is_extruded(const BatchGeometry *cells, int n, const double *points, const Lanes *nodes,
                        int axis)
{
    const int size = n * n * n, stride = power(n, axis);
    const Lanes *x[3] = {nodes, nodes + size, nodes + 2 * size};
    Lanes along[3],
        noise = 1e-10 * lanes_min(cells->side[0], lanes_min(cells->side[1], cells->side[2]));
    for (int c = 0; c < 3; c++) {
        along[c] = x[c][(n - 1) * stride];
        noise += 16 * DBL_EPSILON * (lanes_abs(cells->corners[c][0]) + cells->side[c]);
    }
    for (int block = 0; block < size; block += n * stride)
        for (int base = block; base < block + stride; base++) {
            const Lanes lean =
                x[0][base] * along[0] + x[1][base] * along[1] + x[2][base] * along[2];
            Lanes gaps = lanes_abs(lean) / cells->side[axis];
            for (int k = 1; k < n; k++)
                EACH (c, 3)
                    gaps += lanes_abs(x[c][base + k * stride] - x[c][base] - points[k] * along[c]);
            if (lanes_largest(gaps - (double)n * noise, LANES) > 0)
                return false;
        }
    return true;
}

/* Bit d is set if the batch could be taken as extruded along axis d. */
static unsigned extruded_axes(const Geometry *geometry, const BatchGeometry *cells)
{
    if (cells->shape == SHAPE_CARTESIAN)
        return 7;
    Lanes corners[3 * 8] = {0};
    for (int k = 0; k < COUNT(corners); k++)
        for (int m = 1; m < 8; m++)
            if ((m & k) == m)
                corners[k] += cells->corners[k / 8][m];
    const Rule *rule = geometry->nodes;
    unsigned axes = 0;
    for (int d = 0; d < 3; d++)
        if (cells->shape == SHAPE_CURVED
                ? is_extruded(cells, rule->n, rule->points, cells->nodes, d)
                : is_extruded(cells, 2, (double[]){0, 1}, corners, d))
            axes |= 1U << d;
    return axes;
}

/* A single-precision batch takes the more general shape of its two halves. Straight prisms take
 * more memory as extruded ones, which only the iterations repay. */
static Metric kind_of(const Geometry *geometry, int32_t batch, bool single)
{
    const int32_t first = single ? 2 * batch : batch;
    Shape shape = SHAPE_CARTESIAN;
    unsigned axes = geometry->cells->dim == 3 ? 7 : 0;
    for (int32_t b = first; b <= first + single && cells_in_batch(geometry->cells, b) > 0; b++) {
        shape = geometry->batches[b].shape > shape ? geometry->batches[b].shape : shape;
        axes &= axes ? extruded_axes(geometry, &geometry->batches[b]) : 0;
    }
    const bool gains = shape == SHAPE_CURVED || (single && shape == SHAPE_MULTILINEAR);
    return gains && axes ? (Metric){SHAPE_EXTRUDED, __builtin_ctz(axes)} : (Metric){shape};
}

INLINE void point_metric(const int dim, const Mapping *mapping, int q, Lanes *metric)
{
    EACH (d, dim) {
        Lanes column[3] = {0};
        column[d] = mapping_weight(dim, mapping, q);
        mapping_gradient(dim, mapping, q, column);
        mapping_pull(dim, mapping, q, column);
        EACH (e, d + 1)
            metric[e == d ? d : dim + d + e - 1] = column[e];
    }
}

INLINE void curved_metric(const int dim, const Builder *builder, Batch *batch, Lanes *metric)
{
    const Mapping mapping = geometry_mapping(builder->geometry, batch, builder->rule);
    for (int q = 0; q < builder->rule->size; q++, metric += dim * (dim + 1) / 2)
        point_metric(dim, &mapping, q, metric);
}

static void extruded_metric(const Builder *builder, Batch *batch, int axis, Lanes *metric)
{
    const Mapping mapping = geometry_mapping(builder->geometry, batch, builder->rule);
    const int n = builder->rule->n, a = extruded_axis(axis, 0), b = extruded_axis(axis, 1);
    const int entries[4] = {a, b, 2 + a + b, axis};
    for (int k = 0; k < n * n; k++) {
        Lanes whole[6];
        point_metric(3, &mapping, k % n * power(n, a) + k / n * power(n, b), whole);
        for (int e = 0; e < 4; e++)
            metric[4 * k + e] = whole[entries[e]] / builder->rule->weights[0];
    }
}

static void fill_metric(const Builder *builder, Batch *batch, Metric kind, Lanes *metric)
{
    const BatchGeometry *cells = &builder->geometry->batches[batch->index];
    const int dim = batch->cells->dim;
    const Shape shape = kind.shape;
    if (shape == SHAPE_CURVED)
        BY_DIM(dim, curved_metric, builder, batch, metric);
    if (shape == SHAPE_EXTRUDED)
        extruded_metric(builder, batch, kind.axis, metric);
    for (int d = 0; d < dim && shape == SHAPE_CARTESIAN; d++)
        metric[d] = cells->volume / (cells->side[d] * cells->side[d]);
    for (int m = 1; m < 1 << dim && shape == SHAPE_MULTILINEAR; m++)
        for (int c = 0; c < dim; c++)
            metric[(m - 1) * dim + c] = cells->corners[c][m];
}

typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2)));

static void build_batch(void *context, Batch *batch)
{
    const Builder *builder = context;
    const Laplacian *laplacian = builder->laplacian;
    const Metric metric = laplacian->metrics[laplacian->single ? batch->group_index : batch->index];
    if (!laplacian->single) {
        fill_metric(builder, batch, metric, (Lanes *)metric.data);
        return;
    }
    const int size = metric_size(batch->cells->dim, builder->rule->n, metric.shape);
    Lanes *wide = batch_array(batch, size);
    Narrow *narrow = (Narrow *)metric.data;
    fill_metric(builder, batch, metric, wide);
    /* The first half also fills the second, which may have no cells. */
    for (int k = 0; k < size; k++)
        for (int half = batch->lane / LANES; half < 2; half++)
            narrow[2 * k + half] = __builtin_convertvector(wide[k], Narrow);
}

static void allocate_metrics(Laplacian *laplacian, const Geometry *geometry)
{
    const int32_t n_batches = geometry->cells->n_groups * (laplacian->single ? 1 : 2);
    const LaplaceKernel *kernel = &laplacian->kernel;
    laplacian->metrics = NEW(Metric, n_batches);
    size_t total = 0;
#pragma omp parallel for schedule(static) reduction(+ : total)
    for (int32_t b = 0; b < n_batches; b++) {
        laplacian->metrics[b] = kind_of(geometry, b, laplacian->single);
        total += metric_size(kernel->dim, kernel->n, laplacian->metrics[b].shape);
    }
    Lanes *next = laplacian->storage = memory_aligned(total, sizeof(Lanes));
    const bool streams = total * sizeof(Lanes) > (size_t)CACHED_BYTES * geometry->cells->n_parts;
    for (int32_t b = 0; b < n_batches; b++) {
        laplacian->metrics[b].data = next;
        if (streams && b > 0 && laplacian->metrics[b].shape == SHAPE_CURVED)
            laplacian->metrics[b - 1].next = next;
        next += metric_size(kernel->dim, kernel->n, laplacian->metrics[b].shape);
    }
}

Laplacian *laplacian_create(const Space *space, const Geometry *geometry, bool single)
{
    const Backend backend = space->cells->backend;
    Rule *rule =
        rule_create(space->dim, geometry->nodes->n - 1, POINTS_LOBATTO, space->degree + 1, backend);
    Laplacian *laplacian = NEW(Laplacian, 1);
    laplacian->space = space;
    laplacian->single = single;
    laplace_kernel_set(&laplacian->kernel, space->dim, rule->n, rule->points, rule->weights,
                       rule->derivative.matrix.full, single, backend);
    allocate_metrics(laplacian, geometry);
    Builder builder = {laplacian, geometry, rule};
    loop_run(space->cells, &(Loop){.work = build_batch, .context = &builder});
    rule_free(rule);
    return laplacian;
}

void laplacian_free(Laplacian *laplacian)
{
    if (!laplacian)
        return;
    free(laplacian->metrics);
    free(laplacian->storage);
    free(laplacian->coefficient);
    free(laplacian);
}

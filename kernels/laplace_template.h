/* The cell Laplacian in one precision: by separate sweeps, or fused plane by plane so that a
 * plane stays in the first-level cache. */
#include "kernels/halves_template.h"
#include "kernels/metric_template.h"

static Plane split_work(const LaplaceKernel *kernel, Vec *work)
{
    const int size = power(kernel->n, kernel->dim) + LAPLACE_PAD;
    return (Plane){{work, work + size, work + (kernel->dim - 1) * size}};
}

static void metric_cell(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,
                        Plane arrays)
{
    for (int k = 0; k < power(kernel->n, kernel->dim - 2); k++) {
        metric_plane(kernel, metric, coefficient, k, arrays);
        EACH (d, 3)
            arrays.g[d] += kernel->n * kernel->n;
    }
}

static void swept_general(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,
                          const Vec *in, Vec *out, Vec *work)
{
    const Plane arrays = split_work(kernel, work);
    for (int d = 0; d < kernel->dim; d++)
        tensor_sweep(&kernel->derivative, d, in, arrays.g[d], false);
    metric_cell(kernel, metric, coefficient, arrays);
    for (int d = 0; d < kernel->dim; d++)
        tensor_sweep(&kernel->derivative_transposed, d, arrays.g[d], out, d > 0);
}

/* On Cartesian cells the operator is a sum of one-dimensional stiffness matrices. Not for single
 * precision, for the reason given at stiffness_line(). */
static void swept_cartesian(const LaplaceKernel *kernel, const Vec *factors, const Vec *in,
                            Vec *out, Vec *work)
{
    const int dim = kernel->dim, n = kernel->n;
    const double *w = kernel->weights;
    const Plane arrays = split_work(kernel, work);
    for (int d = 0; d < dim; d++)
        tensor_sweep(&kernel->stiffness, d, in, arrays.g[d], false);
    for (int k = 0, q = 0; k < power(n, dim - 2); k++)
        for (int j = 0; j < n; j++) {
            const double layer = dim == 3 ? w[k] : 1;
            const Vec along_x = (Real)(layer * w[j]) * factors[0];
            const Vec along_y = (Real)layer * factors[1];
            const Vec along_z = dim == 3 ? (Real)w[j] * factors[2] : (Vec){0};
            for (int i = 0; i < n; i++, q++)
                out[q] = along_x * arrays.g[0][q] +
                         (Real)w[i] * (along_y * arrays.g[1][q] + along_z * arrays.g[2][q]);
        }
}

/* The stiffness matrix, on the differences from the mean of the line's ends. On a thin cell, the
 * rounding of the values themselves would outweigh the other axes. That also saves a column. */
INLINE void stiffness_line(const int n, const bool add, const Halves *matrix, Vec scale,
                           const Vec *in, Vec *out, const int stride)
{
    const int half = (n + 1) / 2;
    Line line;
    line_load(n, in, stride, &line);
    EACH (j, half - 1)
        line.even[j + 1] -= (2 * j + 3 == n ? (Real)0.5 : 1) * line.even[0];
    EACH (i, half) {
        const Vec even =
            n > 2 ? halves_dot(half - 1, matrix->even[i] + 1, line.even + 1) : (Vec){0};
        if (2 * i + 1 == n) {
            line_put(add, &scale, even, out + i * stride);
            break;
        }
        const Vec odd = halves_dot(n / 2, matrix->odd[i], line.odd);
        line_put(add, &scale, even + odd, out + i * stride);
        line_put(add, &scale, even - odd, out + (n - 1 - i) * stride);
    }
}

/* The derivative, or its transpose. */
INLINE void derivative_line(const int n, const bool add, const Halves *matrix, const Vec *scale,
                            const Vec *in, const int in_stride, Vec *out, const int stride)
{
    Line line;
    line_load(n, in, in_stride, &line);
    halves_apply(n, -1, add, matrix, scale, &line, out, stride);
}

typedef struct {
    Halves stiffness, forward, back;
} Matrices;

/* The compiler drops those that a kernel does not use. */
INLINE void matrices_set(const int n, const LaplaceKernel *kernel, Matrices *matrices)
{
    halves_set(n, &kernel->stiffness.matrix, &matrices->stiffness);
    halves_set(n, &kernel->derivative.matrix, &matrices->forward);
    halves_set(n, &kernel->derivative_transposed.matrix, &matrices->back);
}

/* With a coefficient the stiffness matrix stays in its factors, and the flux in registers. */
INLINE void varied_line(const int n, const bool add, const LaplaceKernel *kernel,
                        const Matrices *matrices, Vec scale, const Vec *coefficient, const Vec *in,
                        Vec *out, const int stride)
{
    Vec flux[MAX_NODES];
    derivative_line(n, false, &matrices->forward, NULL, in, stride, flux, 1);
    EACH (i, n)
        flux[i] *= kernel->TYPED(weights)[i] * coefficient[i * stride];
    derivative_line(n, add, &matrices->back, &scale, flux, 1, out, stride);
}

/* A cell's arrays. Without `varied` there is no coefficient. */
typedef struct {
    bool varied;
    const Vec *coefficient, *in;
    Vec *out;
} Operands;

/* n neighbouring lines from the node `q` on, whose own nodes are `stride` apart. */
INLINE void stiffness_lines(const int n, const bool add, const LaplaceKernel *kernel,
                            const Matrices *matrices, Vec factor, const Operands a, int q,
                            const int stride, Ahead *ahead)
{
    for (int k = 0; k < n; k++, q += stride == 1 ? n : 1) {
        const Vec scale = kernel->TYPED(weights)[k] * factor;
        if (n > 3 || k == 0)
            ahead_step(ahead);
        if (a.varied)
            varied_line(n, add, kernel, matrices, scale, a.coefficient + q, a.in + q, a.out + q,
                        stride);
        else
            stiffness_line(n, add, &matrices->stiffness, scale, a.in + q, a.out + q, stride);
    }
}

INLINE void fused_cartesian(const int n, const LaplaceKernel *kernel, const Vec *factors,
                            const Operands a, Ahead *ahead)
{
    const Real *w = kernel->TYPED(weights);
    const int planes = kernel->dim == 3 ? n : 0;
    Matrices matrices;
    matrices_set(n, kernel, &matrices);
    for (int j = 0; j < planes; j++)
        stiffness_lines(n, false, kernel, &matrices, w[j] * factors[2], a, j * n, n * n, ahead);
    for (int q = 0; !planes && q < n * n; q++)
        a.out[q] = (Vec){0};
    for (int k = 0; k < (planes ? n : 1); k++) {
        const Real layer = planes ? w[k] : 1;
        stiffness_lines(n, true, kernel, &matrices, layer * factors[0], a, k * n * n, 1, ahead);
        stiffness_lines(n, true, kernel, &matrices, layer * factors[1], a, k * n * n, n, ahead);
    }
}

/* At degrees 1 and 2 a cell nearly fits the registers, and loops would cost more than the work. */
INLINE void small_cartesian(const int dim, const int n, const LaplaceKernel *kernel,
                            const Vec *factors, const Vec *restrict in, Vec *restrict out,
                            Ahead *ahead)
{
    const Real *w = kernel->TYPED(weights);
    Matrices matrices;
    matrices_set(n, kernel, &matrices);
    EACH (d, dim) {
        const int stride = power(n, d);
        EACH (line, power(n, dim - 1)) {
            if (line % n == 0)
                ahead_step(ahead);
            const int q = line % stride + line / stride * stride * n;
            const int i = line % n, j = line / n;
            const Vec scale = factors[d] * w[2 * i < n ? i : n - 1 - i] *
                              (dim == 3 ? w[2 * j < n ? j : n - 1 - j] : 1);
            stiffness_line(n, d > 0, &matrices.stiffness, scale, in + q, out + q, stride);
        }
    }
}

/* What is fetched along with each line: the vectors' queue, and a share of the next metric. */
typedef struct {
    Ahead *ahead;
    const char *metric;
} Fetch;

/* A derivative in both forms. In double precision the broadcasts are the faster here. */
typedef struct {
    const Halves *spread;
    const Matrix *plain;
} Derivative;

INLINE void derivative_lines(const int n, const bool add, const Derivative derivative, int count,
                             const Vec *in, Vec *out, const int stride, Fetch *fetch)
{
    for (int k = 0; k < count; k++, in += stride == 1 ? n : 1, out += stride == 1 ? n : 1) {
        if ((add || stride == 1) && (n > 3 || k == 0))
            ahead_step(fetch->ahead);
        if (fetch->metric) {
            EACH (line, (n * VECTOR_BYTES + CACHE_LINE - 1) / CACHE_LINE)
                __builtin_prefetch(fetch->metric + line * CACHE_LINE, 0, 2);
            fetch->metric += n * VECTOR_BYTES;
        }
        if (IS_SINGLE)
            derivative_line(n, add, derivative.spread, NULL, in, stride, out, stride);
        else
            line_apply(n, -1, add, derivative.plain, NULL, in, out, stride);
    }
}

INLINE void fused_general(const int n, const LaplaceKernel *kernel, Metric metric,
                          const Vec *coefficient, const Vec *in, Vec *out, Vec *work, Ahead *ahead)
{
    Matrices matrices;
    matrices_set(n, kernel, &matrices);
    const Derivative forward = {&matrices.forward, &kernel->derivative.matrix};
    const Derivative back = {&matrices.back, &kernel->derivative_transposed.matrix};
    const int columns = kernel->dim == 3 ? n * n : 0;
    Fetch fetch = {ahead, metric.next};
    Vec *gx = work, *gy = gx + n * n + 1, *gz = gy + n * n + 1;
    derivative_lines(n, false, forward, columns, in, gz, n * n, &fetch);
    for (int k = 0; k < (columns ? n : 1); k++) {
        const int first = k * n * n;
        derivative_lines(n, false, forward, n, in + first, gx, 1, &fetch);
        derivative_lines(n, false, forward, n, in + first, gy, n, &fetch);
        metric_plane(kernel, metric, coefficient, k, (Plane){{gx, gy, gz + first}});
        derivative_lines(n, false, back, n, gx, out + first, 1, &fetch);
        derivative_lines(n, true, back, n, gy, out + first, n, &fetch);
    }
    derivative_lines(n, true, back, columns, gz, out, n * n, &fetch);
}

/* One section of an extruded cell, whose nodes are `strides` apart. The second axis's fluxes never
 * leave the registers. */
INLINE void add_section(const int n, const Matrices *matrices, const Vec *stored, Vec weight,
                        const Vec *in, Vec *out, const int strides[2], Vec *first, Ahead *ahead)
{
    for (int j = 0; j < n; j++)
        derivative_line(n, false, &matrices->forward, NULL, in + j * strides[1], strides[0],
                        first + j * n, 1);
    for (int i = 0; i < n; i++) {
        Vec second[MAX_NODES];
        ahead_step(ahead);
        derivative_line(n, false, &matrices->forward, NULL, in + i * strides[0], strides[1], second,
                        1);
        EACH (j, n)
            flux_across(stored + 4 * (j * n + i), first + j * n + i, second + j);
        derivative_line(n, true, &matrices->back, &weight, second, 1, out + i * strides[0],
                        strides[1]);
    }
    for (int j = 0; j < n; j++)
        derivative_line(n, true, &matrices->back, &weight, first + j * n, 1, out + j * strides[1],
                        strides[0]);
}

INLINE void fused_extruded(const int n, const LaplaceKernel *kernel, Metric metric, const Vec *in,
                           Vec *out, Vec *work, Ahead *ahead)
{
    const Vec *stored = metric.data;
    const int axis = metric.axis;
    const int strides[3] = {axis == 0 ? n : 1, axis == 2 ? n : n * n, power(n, axis)};
    Matrices matrices;
    matrices_set(n, kernel, &matrices);
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const int q = i * strides[0] + j * strides[1];
            ahead_step(ahead);
            stiffness_line(n, false, &matrices.stiffness, stored[4 * (j * n + i) + 3], in + q,
                           out + q, strides[2]);
        }
    for (int k = 0; k < n; k++)
        add_section(n, &matrices, stored, kernel->TYPED(weights)[k] - (Vec){0}, in + k * strides[2],
                    out + k * strides[2], strides, work, ahead);
}

/* Only the iterations, which are in single precision, apply a coefficient often. */
#define DEFINE_FUSED(n)                                                                            \
    static void fused_##n(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,      \
                          const Vec *in, Vec *out, Vec *work, Ahead *ahead)                        \
    {                                                                                              \
        if ((n) <= 3 && metric.shape == SHAPE_CARTESIAN && !coefficient)                           \
            BY_DIM(kernel->dim, small_cartesian, n, kernel, metric.data, in, out, ahead);          \
        else if (metric.shape == SHAPE_CARTESIAN && !coefficient)                                  \
            fused_cartesian(n, kernel, metric.data, (Operands){false, NULL, in, out}, ahead);      \
        else if (IS_SINGLE && metric.shape == SHAPE_CARTESIAN)                                     \
            fused_cartesian(n, kernel, metric.data, (Operands){true, coefficient, in, out},        \
                            ahead);                                                                \
        else if (metric.shape == SHAPE_EXTRUDED && !coefficient)                                   \
            fused_extruded(n, kernel, metric, in, out, work, ahead);                               \
        else                                                                                       \
            fused_general(n, kernel, metric, coefficient, in, out, work, ahead);                   \
    }
#define LIST_FUSED(n) [n] = fused_##n,
EACH_NODE_COUNT(DEFINE_FUSED)

void TYPED(laplace_cell)(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,
                         const Vec *in, Vec *out, Vec *work, Ahead *ahead)
{
    static __typeof__(fused_2) *const fused[] = {EACH_NODE_COUNT(LIST_FUSED)};
    if (kernel->fused)
        fused[kernel->n](kernel, metric, coefficient, in, out, work, ahead);
    else if (metric.shape == SHAPE_CARTESIAN && !coefficient && !IS_SINGLE)
        swept_cartesian(kernel, metric.data, in, out, work);
    else
        swept_general(kernel, metric, coefficient, in, out, work);
}

/* The metric's column for axis d is the flux of a unit gradient along d. Its other entries would
 * count only on the cell's edges, where those of neighbours largely cancel. */
void TYPED(laplace_cell_diagonal)(const LaplaceKernel *kernel, Metric metric,
                                  const Vec *coefficient, Vec *out, Vec *work)
{
    const int dim = kernel->dim, size = power(kernel->n, dim);
    const bool separate = metric.shape == SHAPE_CARTESIAN;
    const Plane column = split_work(kernel, work);
    for (int d = 0; d < dim; d++) {
        for (int e = 0; e < dim && (d == 0 || !separate); e++)
            for (int q = 0; q < size; q++)
                column.g[e][q] = (Real)(d == e || separate) + (Vec){0};
        if (d == 0 || !separate)
            metric_cell(kernel, metric, coefficient, column);
        tensor_sweep(&kernel->squares, d, column.g[d], out, d > 0);
    }
}

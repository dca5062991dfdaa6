/* The cell Laplacian in one precision: by separate sweeps, or fused plane by plane so that a
 * plane stays in the first-level cache. */
#include "kernels/line_template.h"
#include "kernels/metric_template.h"

#include <stddef.h>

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

/* On Cartesian cells the operator is a sum of one-dimensional stiffness matrices. */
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

INLINE void fused_cartesian(const int n, const LaplaceKernel *kernel, const Vec *factors,
                            const Vec *in, Vec *out)
{
    const Matrix *matrix = &kernel->stiffness.matrix;
    const double *w = kernel->weights;
    const int planes = kernel->dim == 3 ? n : 0;
    for (int j = 0; j < planes; j++)
        for (int i = 0; i < n; i++) {
            const Vec scale = (Real)(w[j] * w[i]) * factors[2];
            line_apply(n, 1, false, matrix, &scale, in + j * n + i, out + j * n + i, n * n);
        }
    for (int q = 0; !planes && q < n * n; q++)
        out[q] = (Vec){0};
    for (int k = 0; k < (planes ? n : 1); k++, in += n * n, out += n * n) {
        const double layer = planes ? w[k] : 1;
        for (int j = 0; j < n; j++) {
            const Vec scale = (Real)(layer * w[j]) * factors[0];
            line_apply(n, 1, true, matrix, &scale, in + j * n, out + j * n, 1);
        }
        for (int i = 0; i < n; i++) {
            const Vec scale = (Real)(layer * w[i]) * factors[1];
            line_apply(n, 1, true, matrix, &scale, in + i, out + i, n);
        }
    }
}

INLINE void fused_general(const int n, const LaplaceKernel *kernel, Metric metric,
                          const Vec *coefficient, const Vec *in, Vec *out, Vec *work)
{
    const Matrix *forward = &kernel->derivative.matrix;
    const Matrix *back = &kernel->derivative_transposed.matrix;
    const int columns = kernel->dim == 3 ? n * n : 0;
    Vec *gx = work, *gy = gx + n * n + 1, *gz = gy + n * n + 1;
    for (int q = 0; q < columns; q++)
        line_apply(n, -1, false, forward, NULL, in + q, gz + q, n * n);
    for (int k = 0; k < (columns ? n : 1); k++) {
        const int first = k * n * n;
        for (int j = 0; j < n; j++)
            line_apply(n, -1, false, forward, NULL, in + first + j * n, gx + j * n, 1);
        for (int i = 0; i < n; i++)
            line_apply(n, -1, false, forward, NULL, in + first + i, gy + i, n);
        metric_plane(kernel, metric, coefficient, k, (Plane){{gx, gy, gz + first}});
        for (int j = 0; j < n; j++)
            line_apply(n, -1, false, back, NULL, gx + j * n, out + first + j * n, 1);
        for (int i = 0; i < n; i++)
            line_apply(n, -1, true, back, NULL, gy + i, out + first + i, n);
    }
    for (int q = 0; q < columns; q++)
        line_apply(n, -1, true, back, NULL, gz + q, out + q, n * n);
}

#define DEFINE_FUSED(n)                                                                            \
    static void fused_##n(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,      \
                          const Vec *in, Vec *out, Vec *work)                                      \
    {                                                                                              \
        if (metric.shape == SHAPE_CARTESIAN && !coefficient)                                       \
            fused_cartesian(n, kernel, metric.data, in, out);                                      \
        else                                                                                       \
            fused_general(n, kernel, metric, coefficient, in, out, work);                          \
    }
#define LIST_FUSED(n) [n] = fused_##n,
EACH_NODE_COUNT(DEFINE_FUSED)

void TYPED(laplace_cell)(const LaplaceKernel *kernel, Metric metric, const Vec *coefficient,
                         const Vec *in, Vec *out, Vec *work)
{
    static __typeof__(fused_2) *const fused[] = {EACH_NODE_COUNT(LIST_FUSED)};
    if (kernel->fused)
        fused[kernel->n](kernel, metric, coefficient, in, out, work);
    else if (metric.shape == SHAPE_CARTESIAN && !coefficient)
        swept_cartesian(kernel, metric.data, in, out, work);
    else
        swept_general(kernel, metric, coefficient, in, out, work);
}

/* The metric's column for axis d is the flux of a unit gradient along d. */
void TYPED(laplace_cell_diagonal)(const LaplaceKernel *kernel, Metric metric,
                                  const Vec *coefficient, Vec *out, Vec *work)
{
    const int dim = kernel->dim, n = kernel->n, size = power(n, dim);
    const Real *slope = kernel->derivative.matrix.TYPED(full);
    const Plane column = split_work(kernel, work);
    for (int d = 0; d < dim; d++) {
        for (int e = 0; e < dim; e++)
            for (int q = 0; q < size; q++)
                column.g[e][q] = (Real)(d == e) + (Vec){0};
        metric_cell(kernel, metric, coefficient, column);
        const int stride = power(n, d);
        for (int q = 0; q < size; q++) {
            const int i = q / stride % n;
            Vec sum = d ? out[q] : (Vec){0};
            for (int m = 0; m < n; m++)
                sum += slope[m * n + i] * slope[m * n + i] * column.g[d][q + (m - i) * stride];
            for (int e = 0; e < dim && (i == 0 || i == n - 1); e++)
                if (e != d)
                    sum +=
                        slope[i * (n + 1)] * slope[q / power(n, e) % n * (n + 1)] * column.g[e][q];
            out[q] = sum;
        }
    }
}

#include "kernels/convection.h"

static Lanes in_all_lanes(double value, bool single)
{
    return single ? (Lanes)((float)value - (Lanes_single){0}) : lanes_of(value);
}

static void spread(const Matrix *matrix, bool single, Spread *out)
{
    for (int k = 0; k < (matrix->rows + 1) / 2 * ((matrix->cols + 1) / 2); k++) {
        out->even[k] = in_all_lanes(matrix->even[k], single);
        out->odd[k] = in_all_lanes(matrix->odd[k], single);
    }
}

void convection_kernel_set(ConvectionKernel *kernel, int dim, int n, const double *values,
                           const double *slopes, const double *weights, bool single,
                           Backend backend)
{
    const int m = CONVECTION_POINTS(n);
    kernel->dim = dim;
    kernel->n = n;
    kernel->m = m;
    kernel->fused = backend == BACKEND_AUTO || backend == BACKEND_EVEN_ODD;
    double weighted[MAX_POINTS * MAX_NODES], sloped[MAX_POINTS * MAX_NODES] = {0};
    for (int k = 0; k < m * n; k++) {
        weighted[k] = weights[k / n] * values[k];
        for (int q = 0; q < m; q++)
            sloped[k] += slopes[k / n * m + q] * values[q * n + k % n];
    }
    Matrix matrix;
    matrix_set(&matrix, m, m, slopes, false);
    tensor_set(&kernel->derivative, dim, &matrix, single, backend);
    matrix_set(&matrix, m, n, values, false);
    tensor_set(&kernel->value, dim, &matrix, single, backend);
    spread(&matrix, single, &kernel->spread_value);
    matrix_set(&matrix, n, m, weighted, true);
    tensor_set(&kernel->test, dim, &matrix, single, backend);
    spread(&matrix, single, &kernel->spread_test);
    matrix_set(&matrix, m, n, sloped, false);
    spread(&matrix, single, &kernel->spread_slope);
}

int convection_work(const ConvectionKernel *kernel)
{
    const int n = kernel->n, m = kernel->m;
    if (!kernel->fused)
        return 8 * power(m, kernel->dim);
    return (2 * MAX_CONVECTED + 4) * (power(n, kernel->dim - 1) * m + 1) +
           (3 * MAX_CONVECTED + 4) * m * n;
}

double convection_flops(const ConvectionKernel *kernel, bool has_own_flux)
{
    const int dim = kernel->dim, n = kernel->n, m = kernel->m, points = power(m, dim);
    const int fields = dim + 1 + (has_own_flux ? dim : 0);
    const double pointwise = dim * (2.0 * dim + 2) * points;
    if (!kernel->fused)
        return (2 * dim + 1) * tensor_flops(&kernel->value) + pointwise +
               dim * (tensor_flops(&kernel->derivative) + tensor_flops(&kernel->test));
    const double up = line_flops(m, n, BACKEND_EVEN_ODD), down = line_flops(n, m, BACKEND_EVEN_ODD);
    double flops = pointwise;
    /* The sweep along the k-th axis meets k earlier slopes, and starts one from shared sums. */
    for (int k = 0, sums = n / 2 * 2; k < dim; k++)
        flops += power(m, k) * power(n, dim - 1 - k) *
                 (fields * up + dim * ((k + 1) * up - sums + down));
    return flops;
}

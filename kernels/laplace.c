#include "kernels/laplace.h"

void laplace_kernel_set(LaplaceKernel *kernel, int dim, int n, const double *nodes,
                        const double *weights, const double *derivative, bool single,
                        Backend backend)
{
    kernel->dim = dim;
    kernel->n = n;
    kernel->fused = backend == BACKEND_AUTO || backend == BACKEND_EVEN_ODD;
    double stiffness[MAX_NODES * MAX_NODES] = {0};
    for (int q = 0; q < n; q++) {
        kernel->nodes[q] = nodes[q];
        kernel->weights_single[q] = (float)(kernel->weights[q] = weights[q]);
        for (int i = 0; i < n * n; i++)
            stiffness[i] += weights[q] * derivative[q * n + i / n] * derivative[q * n + i % n];
    }
    Matrix matrix;
    matrix_set(&matrix, n, n, derivative, false);
    tensor_set(&kernel->derivative, dim, &matrix, single, backend);
    matrix_set(&matrix, n, n, derivative, true);
    tensor_set(&kernel->derivative_transposed, dim, &matrix, single, backend);
    matrix_set(&matrix, n, n, stiffness, false);
    tensor_set(&kernel->stiffness, dim, &matrix, single, backend);
    double squares[MAX_NODES * MAX_NODES];
    for (int i = 0; i < n * n; i++)
        squares[i] = derivative[i] * derivative[i];
    matrix_set(&matrix, n, n, squares, true);
    tensor_set(&kernel->squares, dim, &matrix, single, backend);
}

double laplace_cell_flops(const LaplaceKernel *kernel, Shape shape)
{
    const int dim = kernel->dim, n = kernel->n, nodes = power(n, dim);
    const Backend backend = kernel->fused ? BACKEND_EVEN_ODD : BACKEND_PLAIN;
    const double sweep = power(n, dim - 1) * line_flops(n, n, backend);
    if (shape == SHAPE_CARTESIAN)
        return dim * sweep + (2 * dim - 1) * nodes;
    if (shape == SHAPE_EXTRUDED)
        return 5 * sweep + 11 * nodes;
    const int stored = dim * (2 * dim - 1), recomputed = dim == 3 ? 79 : 24;
    return 2 * dim * sweep + (dim - 1 + (shape == SHAPE_CURVED ? stored : recomputed)) * nodes;
}

int metric_size(int dim, int n, Shape shape)
{
    if (shape == SHAPE_CURVED)
        return power(n, dim) * dim * (dim + 1) / 2;
    if (shape == SHAPE_EXTRUDED)
        return 4 * n * n;
    return shape == SHAPE_CARTESIAN ? dim : ((1 << dim) - 1) * dim;
}

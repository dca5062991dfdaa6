#define SINGLE
#include "kernels/block.h"

#include "kernels/modes_template.h"

void modes_set(Modes *modes, int dim, int n, const double *values, Backend backend)
{
    const int half = (n + 1) / 2;
    for (int transpose = 0; transpose < 2; transpose++) {
        Matrix matrix;
        matrix_set(&matrix, n, n, values, transpose);
        matrix.parity = 0;
        for (int m = 0; m < n; m++)
            for (int j = 0; j < half; j++) {
                float *part = m < half ? matrix.even_single : matrix.odd_single;
                part[transpose ? j * half + m % half : m % half * half + j] =
                    (float)values[m * n + j];
            }
        tensor_set(transpose ? &modes->to_nodes : &modes->to_modes, dim, &matrix, true, backend);
    }
}

void block_kernel_set(BlockKernel *kernel, int dim, int n, const double *modes,
                      const double *eigenvalues, Backend backend)
{
    kernel->dim = dim;
    kernel->n = n;
    kernel->fused = backend == BACKEND_AUTO || backend == BACKEND_EVEN_ODD;
    modes_set(&kernel->modes, dim, n, modes, backend);
    for (int m = 0; m < n; m++)
        kernel->eigenvalues[m] = (float)eigenvalues[m];
}

/* The last axis goes to its modes and back without leaving the registers. */
INLINE void solve_line(const int n, const Halves bases[2], const Vec *rates, Vec others, Vec *line,
                       const int stride)
{
    Vec modes[MAX_NODES];
    analyse(n, &bases[0], line, stride, modes);
    EACH (m, n)
        modes[m] *= reciprocal(others + rates[m]);
    synthesise(n, &bases[1], modes, line, stride);
}

INLINE void solve_fused(const int dim, const int n, const BlockKernel *kernel, const Vec *factors,
                        Vec *cell, Ahead *ahead)
{
    const int planes = dim == 3 ? n : 1;
    Halves bases[2];
    basis_set(n, false, &kernel->modes, &bases[0]);
    for (int k = 0; k < planes; k++) {
        transform_lines(n, false, &bases[0], cell + k * n * n, 1, ahead);
        if (dim == 3)
            transform_lines(n, false, &bases[0], cell + k * n * n, n, ahead);
    }
    basis_set(n, true, &kernel->modes, &bases[1]);
    Vec rates[MAX_NODES];
    EACH (m, n)
        rates[m] = kernel->eigenvalues[m] * factors[dim - 1];
    for (int j = 0; j < planes; j++) {
        const Vec row = dim == 3 ? kernel->eigenvalues[j] * factors[1] : (Vec){0};
        for (int i = 0; i < n; i++)
            solve_line(n, bases, rates, row + kernel->eigenvalues[i] * factors[0], cell + j * n + i,
                       planes * n);
    }
    for (int k = 0; k < planes; k++) {
        if (dim == 3)
            transform_lines(n, true, &bases[1], cell + k * n * n, n, ahead);
        transform_lines(n, true, &bases[1], cell + k * n * n, 1, ahead);
    }
}

static void solve_swept(const BlockKernel *kernel, const Vec *factors, Vec *cell, Vec *work)
{
    const int n = kernel->n;
    const float *eigenvalues = kernel->eigenvalues;
    tensor_apply(&kernel->modes.to_modes, cell, cell, work, false);
    for (int row = 0; row < power(n, kernel->dim - 1); row++) {
        Vec others = eigenvalues[row % n] * factors[1];
        if (kernel->dim == 3)
            others += eigenvalues[row / n] * factors[2];
        for (int i = 0; i < n; i++)
            cell[row * n + i] *= reciprocal(others + eigenvalues[i] * factors[0]);
    }
    tensor_apply(&kernel->modes.to_nodes, cell, cell, work, false);
}

void block_solve(const BlockKernel *kernel, const Vec *factors, Vec *cell, Vec *work, Ahead *ahead)
{
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        BY_DIM(kernel->dim, solve_fused, n, kernel, factors, cell, ahead);                         \
        break;
    switch (kernel->fused ? kernel->n : 0) {
        EACH_NODE_COUNT(CASE)
    default:
        solve_swept(kernel, factors, cell, work);
    }
#undef CASE
}

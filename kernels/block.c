#define SINGLE
#include "kernels/block.h"

#include "kernels/line_template.h"

void block_kernel_set(BlockKernel *kernel, int dim, int n, const double *modes,
                      const double *eigenvalues, Backend backend)
{
    kernel->dim = dim;
    kernel->n = n;
    kernel->fused = backend == BACKEND_AUTO || backend == BACKEND_EVEN_ODD;
    const int half = (n + 1) / 2;
    for (int transpose = 0; transpose < 2; transpose++) {
        Matrix matrix;
        matrix_set(&matrix, n, n, modes, transpose);
        matrix.parity = 0;
        for (int m = 0; m < n; m++)
            for (int j = 0; j < half; j++) {
                float *part = m < half ? matrix.even_single : matrix.odd_single;
                part[transpose ? j * half + m % half : m % half * half + j] =
                    (float)modes[m * n + j];
            }
        tensor_set(transpose ? &kernel->to_nodes : &kernel->to_modes, dim, &matrix, true, backend);
    }
    for (int m = 0; m < n; m++)
        kernel->eigenvalues[m] = (float)eigenvalues[m];
}

/* Good to 0.3%, which is plenty for a smoother, at a fraction of a division's cost. */
INLINE Vec reciprocal(Vec x)
{
    const Vec guess = (Vec)(0x7EF311C7 - (VecMask)x);
    return guess * (2 - x * guess);
}

INLINE void analyse(const int n, const BlockKernel *kernel, const Vec *in, const int stride,
                    Vec modes[MAX_NODES])
{
    const Matrix *matrix = &kernel->to_modes.matrix;
    const int half = (n + 1) / 2;
    Line line;
    line_load(n, in, stride, &line);
    EACH (m, half)
        modes[m] = line_dot(half, matrix->even_single + m * half, line.even);
    EACH (m, n / 2)
        modes[half + m] = line_dot(n / 2, matrix->odd_single + m * half, line.odd);
}

INLINE void synthesise(const int n, const BlockKernel *kernel, const Vec modes[MAX_NODES], Vec *out,
                       const int stride)
{
    Line line;
    EACH (m, (n + 1) / 2)
        line.even[m] = modes[m];
    EACH (m, n / 2)
        line.odd[m] = modes[(n + 1) / 2 + m];
    EACH (i, n / 2)
        line_pair(n, 1, &kernel->to_nodes.matrix, i, &line, out + i * stride,
                  out + (n - 1 - i) * stride);
    if (n % 2)
        out[n / 2 * stride] = line_middle(n, 1, &kernel->to_nodes.matrix, n / 2, &line);
}

INLINE void transform_lines(const int n, const bool back, const BlockKernel *kernel, Vec *plane,
                            const int stride, Ahead *ahead)
{
    for (int k = 0; k < n; k++, plane += stride == 1 ? n : 1) {
        Vec modes[MAX_NODES];
        if (n > 3 || k == 0)
            ahead_step(ahead);
        if (back) {
            EACH (m, n)
                modes[m] = plane[m * stride];
            synthesise(n, kernel, modes, plane, stride);
        } else {
            analyse(n, kernel, plane, stride, modes);
            EACH (m, n)
                plane[m * stride] = modes[m];
        }
    }
}

/* The last axis goes to its modes and back without leaving the registers. */
INLINE void solve_line(const int n, const BlockKernel *kernel, Vec others, Vec factor, Vec *line,
                       int stride)
{
    Vec modes[MAX_NODES];
    analyse(n, kernel, line, stride, modes);
    EACH (m, n)
        modes[m] *= reciprocal(others + kernel->eigenvalues[m] * factor);
    synthesise(n, kernel, modes, line, stride);
}

INLINE void solve_fused(const int n, const BlockKernel *kernel, const Vec *factors, Vec *cell,
                        Ahead *ahead)
{
    const bool solid = kernel->dim == 3;
    const int planes = solid ? n : 1;
    for (int k = 0; k < planes; k++) {
        transform_lines(n, false, kernel, cell + k * n * n, 1, ahead);
        if (solid)
            transform_lines(n, false, kernel, cell + k * n * n, n, ahead);
    }
    for (int j = 0; j < planes; j++) {
        const Vec row = solid ? kernel->eigenvalues[j] * factors[1] : (Vec){0};
        for (int i = 0; i < n; i++)
            solve_line(n, kernel, row + kernel->eigenvalues[i] * factors[0], factors[1 + solid],
                       cell + j * n + i, planes * n);
    }
    for (int k = 0; k < planes; k++) {
        if (solid)
            transform_lines(n, true, kernel, cell + k * n * n, n, ahead);
        transform_lines(n, true, kernel, cell + k * n * n, 1, ahead);
    }
}

static void solve_swept(const BlockKernel *kernel, const Vec *factors, Vec *cell, Vec *work)
{
    const int n = kernel->n;
    const float *eigenvalues = kernel->eigenvalues;
    tensor_apply(&kernel->to_modes, cell, cell, work, false);
    for (int row = 0; row < power(n, kernel->dim - 1); row++) {
        Vec others = eigenvalues[row % n] * factors[1];
        if (kernel->dim == 3)
            others += eigenvalues[row / n] * factors[2];
        for (int i = 0; i < n; i++)
            cell[row * n + i] *= reciprocal(others + eigenvalues[i] * factors[0]);
    }
    tensor_apply(&kernel->to_nodes, cell, cell, work, false);
}

void block_solve(const BlockKernel *kernel, const Vec *factors, Vec *cell, Vec *work, Ahead *ahead)
{
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        solve_fused(n, kernel, factors, cell, ahead);                                              \
        break;
    switch (kernel->fused ? kernel->n : 0) {
        EACH_NODE_COUNT(CASE)
    default:
        solve_swept(kernel, factors, cell, work);
    }
#undef CASE
}

/* The even-odd product of a matrix with one line of a cell, held in registers. */
#ifndef WHORL_KERNELS_LINE_TEMPLATE_H
#define WHORL_KERNELS_LINE_TEMPLATE_H

#include "kernels/real.h"
#include "kernels/tensor.h"

typedef struct {
    Vec even[MAX_HALF], odd[MAX_HALF];
} Line;

INLINE void line_load(const int cols, const Vec *in, const int stride, Line *line)
{
    EACH (j, cols / 2) {
        const Vec a = in[j * stride], b = in[(cols - 1 - j) * stride];
        line->even[j] = a + b;
        line->odd[j] = a - b;
    }
    if (cols % 2)
        line->even[cols / 2] = in[cols / 2 * stride];
}

INLINE Vec line_dot(const int count, const Real *row, const Vec *values)
{
    Vec sum = row[0] * values[0];
    EACH (j, count - 1)
        sum += row[j + 1] * values[j + 1];
    return sum;
}

/* Row i and its mirror image. */
INLINE void line_pair(const int cols, const int parity, const Matrix *matrix, int i,
                      const Line *line, Vec *first, Vec *last)
{
    const int half = (cols + 1) / 2;
    const Vec even = line_dot(half, matrix->TYPED(even) + i * half, line->even);
    const Vec odd = line_dot(cols / 2, matrix->TYPED(odd) + i * half, line->odd);
    *first = even + odd;
    *last = parity > 0 ? even - odd : odd - even;
}

/* The middle one of an odd number of rows, in which one part vanishes. */
INLINE Vec line_middle(const int cols, const int parity, const Matrix *matrix, int i,
                       const Line *line)
{
    const int half = (cols + 1) / 2;
    return parity > 0 ? line_dot(half, matrix->TYPED(even) + i * half, line->even)
                      : line_dot(cols / 2, matrix->TYPED(odd) + i * half, line->odd);
}

INLINE void line_put(const bool add, const Vec *scale, Vec value, Vec *out)
{
    if (scale)
        value *= *scale;
    *out = add ? *out + value : value;
}

/* out = scale * matrix * in; `scale` may be NULL and `out` may be `in`. */
INLINE void line_map(const int rows, const int cols, const int parity, const bool add,
                     const Matrix *matrix, const Vec *scale, const Vec *in, const int in_stride,
                     Vec *out, const int stride)
{
    Line line;
    line_load(cols, in, in_stride, &line);
    EACH (i, rows / 2) {
        Vec first, last;
        line_pair(cols, parity, matrix, i, &line, &first, &last);
        line_put(add, scale, first, out + i * stride);
        line_put(add, scale, last, out + (rows - 1 - i) * stride);
    }
    if (rows % 2)
        line_put(add, scale, line_middle(cols, parity, matrix, rows / 2, &line),
                 out + rows / 2 * stride);
}

/* The same for a square matrix. */
INLINE void line_move(const int n, const int parity, const bool add, const Matrix *matrix,
                      const Vec *scale, const Vec *in, const int in_stride, Vec *out,
                      const int stride)
{
    line_map(n, n, parity, add, matrix, scale, in, in_stride, out, stride);
}

INLINE void line_apply(const int n, const int parity, const bool add, const Matrix *matrix,
                       const Vec *scale, const Vec *in, Vec *out, const int stride)
{
    line_move(n, parity, add, matrix, scale, in, stride, out, stride);
}

#endif

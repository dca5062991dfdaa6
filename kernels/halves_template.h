/* A square even-odd matrix with each entry in all lanes. A cell's kernel spreads it once, and its
 * lines then take the entries from registers or as operands, where each would need a broadcast. */
#ifndef WHORL_KERNELS_HALVES_TEMPLATE_H
#define WHORL_KERNELS_HALVES_TEMPLATE_H

#include "kernels/line_template.h"

enum { MAX_HALF_NODES = (MAX_NODES + 1) / 2 };

typedef struct {
    Vec even[MAX_HALF_NODES][MAX_HALF_NODES], odd[MAX_HALF_NODES][MAX_HALF_NODES];
} Halves;

INLINE void halves_set(const int n, const Matrix *matrix, Halves *halves)
{
    const int half = (n + 1) / 2;
    EACH (i, half)
        EACH (j, half) {
            halves->even[i][j] = matrix->TYPED(even)[i * half + j] - (Vec){0};
            halves->odd[i][j] = matrix->TYPED(odd)[i * half + j] - (Vec){0};
        }
}

INLINE Vec halves_dot(const int count, const Vec *row, const Vec *values)
{
    Vec sum = row[0] * values[0];
    EACH (j, count - 1)
        sum += row[j + 1] * values[j + 1];
    return sum;
}

/* out = scale * matrix * line, for a matrix of that parity. `scale` may be NULL. */
INLINE void halves_apply(const int n, const int parity, const bool add, const Halves *matrix,
                         const Vec *scale, const Line *line, Vec *out, const int stride)
{
    EACH (i, (n + 1) / 2) {
        const Vec even = halves_dot((n + 1) / 2, matrix->even[i], line->even);
        const Vec odd = halves_dot(n / 2, matrix->odd[i], line->odd);
        if (2 * i + 1 == n) {
            line_put(add, scale, parity > 0 ? even : odd, out + i * stride);
            break;
        }
        line_put(add, scale, even + odd, out + i * stride);
        line_put(add, scale, parity > 0 ? even - odd : odd - even, out + (n - 1 - i) * stride);
    }
}

#endif

/* Lines of a cell, to and from modes that are even or odd. Single precision. */
#ifndef WHORL_KERNELS_MODES_TEMPLATE_H
#define WHORL_KERNELS_MODES_TEMPLATE_H

#include "kernels/block.h"
#include "kernels/halves_template.h"

/* Good to 0.3%, which is plenty for a smoother, at a fraction of a division's cost. */
INLINE Vec reciprocal(Vec x)
{
    const Vec guess = (Vec)(0x7EF311C7 - (VecMask)x);
    return guess * (2 - x * guess);
}

/* The matrix for analyse(), or if `back` for synthesise(). */
INLINE void basis_set(const int n, const bool back, const Modes *modes, Halves *basis)
{
    halves_set(n, back ? &modes->to_nodes.matrix : &modes->to_modes.matrix, basis);
}

INLINE void analyse(const int n, const Halves *basis, const Vec *in, const int stride,
                    Vec modes[MAX_NODES])
{
    const int half = (n + 1) / 2;
    Line line;
    line_load(n, in, stride, &line);
    EACH (m, half)
        modes[m] = halves_dot(half, basis->even[m], line.even);
    EACH (m, n / 2)
        modes[half + m] = halves_dot(n / 2, basis->odd[m], line.odd);
}

INLINE void synthesise(const int n, const Halves *basis, const Vec modes[MAX_NODES], Vec *out,
                       const int stride)
{
    Line line;
    EACH (m, (n + 1) / 2)
        line.even[m] = modes[m];
    EACH (m, n / 2)
        line.odd[m] = modes[(n + 1) / 2 + m];
    halves_apply(n, 1, false, basis, NULL, &line, out, stride);
}

INLINE void transform_lines(const int n, const bool back, const Halves *basis, Vec *plane,
                            const int stride, Ahead *ahead)
{
    for (int k = 0; k < n; k++, plane += stride == 1 ? n : 1) {
        Vec modes[MAX_NODES];
        if (n > 3 || k == 0)
            ahead_step(ahead);
        if (back) {
            EACH (m, n)
                modes[m] = plane[m * stride];
            synthesise(n, basis, modes, plane, stride);
        } else {
            analyse(n, basis, plane, stride, modes);
            EACH (m, n)
                plane[m * stride] = modes[m];
        }
    }
}

#endif

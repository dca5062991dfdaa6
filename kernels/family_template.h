/* Gather and scatter at degrees 1 and 2, where each node moves on its own. If neighbouring lanes
 * form families, of two cells along each axis, a node that they share is moved only once. */
#ifndef WHORL_KERNELS_FAMILY_TEMPLATE_H
#define WHORL_KERNELS_FAMILY_TEMPLATE_H

#include "kernels/gather.h"
#include "kernels/transpose_template.h"

#define EACH_NODE(dim, n, q)                                                                       \
    EACH (plane_, power(n, (dim)-2))                                                               \
    UNROLL for (int q = plane_ * (n) * (n); (q) < (plane_ + 1) * (n) * (n); (q)++)

/* Bit d of a lane is its place along axis d. Those with any of these bits share the node. */
INLINE int lower_axes(const int dim, const int n, const int node)
{
    int axes = 0;
    EACH (d, dim)
        axes |= (node / power(n, d) % n == 0) << d;
    return axes & (WIDTH - 1);
}

INLINE void gather_families(const int dim, const int n, const int32_t *index, const Real *vector,
                            Vec *cell)
{
    EACH_NODE(dim, n, q)
    EACH (k, WIDTH)
        if (!(k & lower_axes(dim, n, q)))
            ((Real *)&cell[q])[k] = vector[index[slot_at(n, q) * GROUP + k]];
    /* Or the compiler would assemble the vectors in registers, which takes longer. */
    __asm__("" : : "r"(cell) : "memory");
    EACH (d, dim) {
        const VecMask lane = lane_numbers(), upper = (lane & 1 << d) != 0;
        const VecMask from = lane + (upper & (WIDTH - (1 << d)));
        EACH_NODE(dim, n, q)
        if (lower_axes(dim, n, q) >> d & 1)
            cell[q] = shuffle(cell[q], cell[q + (n - 1) * power(n, d)], from);
    }
}

INLINE void scatter_families(const int dim, const int n, const int32_t *index, Vec *cell,
                             Real *vector)
{
    EACH (d, dim) {
        const VecMask lane = lane_numbers(), upper = (lane & 1 << d) != 0;
        const VecMask from = lane + (upper & (WIDTH - (1 << d))) + (1 << d);
        EACH_NODE(dim, n, q)
        if (lower_axes(dim, n, q) >> d & 1)
            cell[q + (n - 1) * power(n, d)] += shuffle(cell[q], (Vec){0}, from);
    }
    __asm__("" : : "r"(cell) : "memory");
    EACH_NODE(dim, n, q)
    EACH (k, WIDTH)
        if (!(k & lower_axes(dim, n, q)))
            vector[index[slot_at(n, q) * GROUP + k]] += ((const Real *)&cell[q])[k];
}

#endif

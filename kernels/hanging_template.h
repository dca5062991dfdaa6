/* Hanging-node constraints, applied inside the cell one axis at a time, in one precision. */
#include "kernels/gather.h"
#include "kernels/transpose_template.h"

INLINE uint32_t batch_bits(uint32_t bits, int lane)
{
    return bits >> lane & ((1U << WIDTH) - 1);
}

INLINE VecMask mask_of(uint32_t bits)
{
    const VecMask all = (VecMask){0} + (int32_t)bits;
    return (all >> lane_numbers() & 1) != 0;
}

INLINE Vec pick(VecMask mask, Vec yes, Vec no)
{
    return (Vec)((mask & (VecMask)yes) | (~mask & (VecMask)no));
}

/* An upper child is the mirror image of a lower one, so all lanes share one matrix. */
INLINE void constrain_line(const int n, const bool transpose, const Real *matrix, VecMask hangs,
                           VecMask upper, Vec *line, int stride)
{
    Vec in[MAX_NODES];
    EACH (j, n)
        in[j] = pick(upper, line[(n - 1 - j) * stride], line[j * stride]);
    for (int i = 0; i < n / 2; i++) {
        const int mirror = n - 1 - i;
        Vec a = {0}, b = {0};
        EACH (j, n) {
            a += matrix[transpose ? j * n + i : i * n + j] * in[j];
            b += matrix[transpose ? j * n + mirror : mirror * n + j] * in[j];
        }
        line[i * stride] = pick(hangs, pick(upper, b, a), line[i * stride]);
        line[mirror * stride] = pick(hangs, pick(upper, a, b), line[mirror * stride]);
    }
    if (n % 2) {
        Vec middle = {0};
        EACH (j, n)
            middle += matrix[transpose ? j * n + n / 2 : n / 2 * n + j] * in[j];
        line[n / 2 * stride] = pick(hangs, middle, line[n / 2 * stride]);
    }
}

/* The lines along `axis` through an edge or face slot. */
INLINE void constrain_slot(const int n, const bool transpose, const Layout *layout, int axis,
                           int slot, VecMask hangs, VecMask upper, Vec *cell)
{
    const int stride = power(n, axis);
    int first = 0, count = 1, next = 0;
    for (int d = 0; d < layout->dim; d++, slot /= 3) {
        if (slot % 3 == 2)
            first += (n - 1) * power(n, d);
        if (slot % 3 == 1 && d != axis) {
            next = power(n, d);
            first += next;
            count = n - 2;
        }
    }
    for (int k = 0; k < count; k++)
        constrain_line(n, transpose, layout->to_child.TYPED(full), hangs, upper,
                       cell + first + k * next, stride);
}

/* At degree 2 a slot has one line along each axis, and finding it would cost more than the work. */
INLINE void constrain_small(const int dim, const bool transpose, const Layout *layout,
                            const Hanging *hanging, int lane, Vec *cell)
{
    EACH (step, dim) {
        const int axis = transpose ? dim - 1 - step : step, unit = power(3, axis);
        const VecMask upper = mask_of(batch_bits(hanging->upper[axis], lane));
        EACH (line, power(3, dim - 1)) {
            const int first = line % unit + line / unit * unit * 3;
            const uint32_t bits = batch_bits(hanging->slot[first + unit], lane);
            if (bits)
                constrain_line(3, transpose, layout->to_child.TYPED(full), mask_of(bits), upper,
                               cell + first, unit);
        }
    }
}

INLINE void constrain(const int n, const bool transpose, const Layout *layout,
                      const Hanging *hanging, int lane, Vec *cell)
{
    if (n == 3) {
        BY_DIM(layout->dim, constrain_small, transpose, layout, hanging, lane, cell);
        return;
    }
    for (int step = 0; step < layout->dim; step++) {
        const int axis = transpose ? layout->dim - 1 - step : step, unit = power(3, axis);
        const VecMask upper = mask_of(batch_bits(hanging->upper[axis], lane));
        for (int block = unit; block < layout->n_slots; block += 3 * unit)
            for (int slot = block; slot < block + unit; slot++) {
                const uint32_t bits = batch_bits(hanging->slot[slot], lane);
                if (bits)
                    constrain_slot(n, transpose, layout, axis, slot, mask_of(bits), upper, cell);
            }
    }
}

void TYPED(hanging_apply)(const Layout *layout, const Hanging *hanging, int lane, bool transpose,
                          Vec *cell)
{
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        transpose ? constrain(n, true, layout, hanging, lane, cell)                                \
                  : constrain(n, false, layout, hanging, lane, cell);                              \
        break;
    switch (layout->n) {
        EACH_NODE_COUNT(CASE)
    }
#undef CASE
}

void TYPED(hanging_drop)(const Layout *layout, const Hanging *hanging, int lane, Vec *cell)
{
    for (int slot = 0; slot < layout->n_slots; slot++) {
        const uint32_t bits = batch_bits(hanging->slot[slot], lane);
        const VecMask keep = ~mask_of(bits);
        for (int k = layout->start[slot]; bits && k < layout->start[slot + 1]; k++)
            cell[layout->node[k]] = (Vec)(keep & (VecMask)cell[layout->node[k]]);
    }
}

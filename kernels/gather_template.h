/* Gather and scatter, in one precision. */
#include "kernels/family_template.h"
#include "kernels/gather.h"
#include "kernels/transpose_template.h"

/* `count` nodes, more than half a tile and at most a whole one, of one entity in every lane. */
INLINE void gather_tile(const int tile, int count, const int32_t *index, const int16_t *node,
                        const Real *vector, Vec *cell)
{
    Vec rows[WIDTH];
    EACH (k, WIDTH)
        rows[k] = load_run(vector + index[k], tile, count);
    runs_to_nodes(rows);
    EACH (j, tile)
        if (2 * j <= tile || j < count)
            cell[node[j]] = rows[j];
}

/* One lane after the other, because two may name the same entity. */
INLINE void scatter_tile(const int tile, const int32_t *index, const int16_t *node, const Vec *cell,
                         Real *vector)
{
    Vec rows[WIDTH];
    EACH (j, tile)
        rows[j] = cell[node[j]];
    nodes_to_runs(rows, tile);
    EACH (k, WIDTH)
        add_run(vector + index[k], tile, rows[k]);
}

INLINE void gather_node(const int32_t *index, const Real *vector, Vec *node)
{
    EACH (k, WIDTH)
        ((Real *)node)[k] = vector[index[k]];
}

INLINE void scatter_node(const int32_t *index, const Vec *node, Real *vector)
{
    EACH (k, WIDTH)
        vector[index[k]] += ((const Real *)node)[k];
}

INLINE void gather_entity(int count, const int32_t *index, const int16_t *node, const Real *run,
                          Vec *cell)
{
    for (; count >= WIDTH; count -= WIDTH, node += WIDTH, run += WIDTH)
        gather_tile(WIDTH, WIDTH, index, node, run, cell);
    if (count == 1)
        gather_node(index, run, cell + *node);
    else
        EACH (stage, STAGES)
            if (count > 1 << stage && count <= 2 << stage)
                gather_tile(2 << stage, count, index, node, run, cell);
}

INLINE void scatter_entity(int count, const int32_t *index, const int16_t *node, const Vec *cell,
                           Real *run)
{
    for (; count >= WIDTH; count -= WIDTH, node += WIDTH, run += WIDTH)
        scatter_tile(WIDTH, index, node, cell, run);
    EACH (stage, STAGES - 1) {
        const int tile = WIDTH >> (stage + 1);
        if (count & tile) {
            scatter_tile(tile, index, node, cell, run);
            node += tile;
            run += tile;
        }
    }
    if (count & 1)
        scatter_node(index, cell + *node, run);
}

INLINE void swap_lanes(VecMask lanes, Vec *a, Vec *b)
{
    const VecMask difference = ((VecMask)*a ^ (VecMask)*b) & lanes;
    *a = (Vec)((VecMask)*a ^ difference);
    *b = (Vec)((VecMask)*b ^ difference);
}

/* One bit of an orientation, in the lanes that have it: reverses an entity's rows or its columns,
 * or swaps them. */
INLINE void mirror(const int bit, const int m, const int rows, uint64_t lanes, const int16_t *node,
                   Vec *cell)
{
    const VecMask chosen =
        (((VecMask){0} + (int32_t)(lanes >> 16 * bit & 0xFFFF)) & (1 << lane_numbers())) != 0;
    const int lines = bit == 1 ? rows / 2 : rows;
    EACH (j, lines) {
        const int count = bit == 0 ? m / 2 : bit == 1 ? m : j;
        EACH (i, count) {
            const int other = bit == 0   ? j * m + m - 1 - i
                              : bit == 1 ? (m - 1 - j) * m + i
                                         : i * m + j;
            swap_lanes(chosen, cell + node[j * m + i], cell + node[other]);
        }
    }
}

INLINE void turn_slots(const int m, const int rows, const Layout *layout, uint32_t slots,
                       const uint64_t *lanes, int lane, bool back, Vec *cell)
{
    for (; slots; slots &= slots - 1) {
        const int slot = __builtin_ctz(slots);
        const int16_t *node = layout->node + layout->start[slot];
        if (!back)
            mirror(2, m, rows, lanes[slot] >> lane, node, cell);
        mirror(0, m, rows, lanes[slot] >> lane, node, cell);
        mirror(1, m, rows, lanes[slot] >> lane, node, cell);
        if (back)
            mirror(2, m, rows, lanes[slot] >> lane, node, cell);
    }
}

static void turn(const Layout *layout, const Constraints *constraints, int lane, bool back,
                 Vec *cell)
{
    enum { FACE_SLOTS = 1 << 4 | 1 << 10 | 1 << 12 | 1 << 14 | 1 << 16 | 1 << 22 };
    /* For each bit of an orientation, a field of 16 bits with the lanes that have it. */
    uint64_t lanes[MAX_SLOTS];
    uint32_t slots = 0;
    EACH (slot, MAX_SLOTS)
        lanes[slot] = 0;
    for (int t = 0; t < constraints->n_turns; t++) {
        const Turn turn = constraints->turns[t];
        lanes[turn.slot] |= ((uint64_t)turn.orientation * 0x40008001U & 0x100010001U) << turn.lane;
        slots |= 1U << turn.slot;
    }
    const uint32_t faces = layout->dim == 3 ? slots & FACE_SLOTS : 0;
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        turn_slots((n)-2, 1, layout, slots & ~faces, lanes, lane, back, cell);                     \
        turn_slots((n)-2, (n)-2, layout, faces, lanes, lane, back, cell);                          \
        break;
    switch (layout->n) {
        EACH_NODE_COUNT(CASE)
    }
#undef CASE
}

void TYPED(gather)(const Layout *layout, const Constraints *constraints, const int32_t *index,
                   int lane, const Real *vector, Vec *cell)
{
    const int *start = layout->start, n_slots = layout->n_slots;
    index += lane;
    if (layout->n <= 3 && constraints->in_families) {
        layout->n == 3 ? BY_DIM(layout->dim, gather_families, 3, index, vector, cell)
                       : BY_DIM(layout->dim, gather_families, 2, index, vector, cell);
        return;
    }
    if (layout->n == 3) {
        for (int slot = 0; slot < n_slots; slot++, index += GROUP)
            gather_node(index, vector, cell + slot);
        return;
    }
    if (layout->n == 2) {
        for (int q = 0, size = start[n_slots]; q < size; q++)
            gather_node(index + slot_at(2, q) * GROUP, vector, cell + q);
        return;
    }
    for (int slot = 0; slot < n_slots; slot++, index += GROUP)
        gather_entity(start[slot + 1] - start[slot], index, layout->node + start[slot], vector,
                      cell);
    if (constraints->n_turns)
        turn(layout, constraints, lane, false, cell);
}

void TYPED(scatter)(const Layout *layout, const Constraints *constraints, const int32_t *index,
                    int lane, Vec *cell, Real *vector)
{
    const int *start = layout->start, n_slots = layout->n_slots;
    index += lane;
    if (layout->n <= 3 && constraints->in_families) {
        layout->n == 3 ? BY_DIM(layout->dim, scatter_families, 3, index, cell, vector)
                       : BY_DIM(layout->dim, scatter_families, 2, index, cell, vector);
        return;
    }
    if (layout->n == 3) {
        for (int slot = 0; slot < n_slots; slot++, index += GROUP)
            scatter_node(index, cell + slot, vector);
        return;
    }
    if (layout->n == 2) {
        for (int q = 0, size = start[n_slots]; q < size; q++)
            scatter_node(index + slot_at(2, q) * GROUP, cell + q, vector);
        return;
    }
    if (constraints->n_turns)
        turn(layout, constraints, lane, true, cell);
    for (int slot = 0; slot < n_slots; slot++, index += GROUP)
        scatter_entity(start[slot + 1] - start[slot], index, layout->node + start[slot], cell,
                       vector);
}

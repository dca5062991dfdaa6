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

static void turn(const Layout *layout, const Constraints *constraints, int lane, bool back,
                 Vec *cell)
{
    const int m = layout->n - 2;
    for (int t = 0; t < constraints->n_turns && m > 1; t++) {
        const Turn turn = constraints->turns[t];
        if (turn.lane < lane || turn.lane >= lane + WIDTH)
            continue;
        const int16_t *node = layout->node + layout->start[turn.slot];
        const int size = layout->start[turn.slot + 1] - layout->start[turn.slot];
        const int origin = layout_turn(layout, turn.slot, turn.orientation, 0);
        const int di = layout_turn(layout, turn.slot, turn.orientation, 1) - origin;
        const int dj = size > m ? layout_turn(layout, turn.slot, turn.orientation, m) - origin : 0;
        Real *values = (Real *)cell + (turn.lane - lane), held[MAX_NODES * MAX_NODES];
        for (int k = 0; k < size; k++)
            held[k] = values[node[k] * WIDTH];
        for (int k = 0, row = origin; k < size; row += dj)
            for (int i = 0, place = row; i < m; i++, k++, place += di)
                values[node[back ? place : k] * WIDTH] = held[back ? k : place];
    }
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

/* Gather and scatter, in one precision. */
#include "kernels/gather.h"
#include "kernels/transpose_template.h"

/* `count` nodes, at most `tile` and more than half of it, of one entity in every lane. */
INLINE void move_tile(const bool back, const int tile, int count, const int32_t *index,
                      const int16_t *node, Real *vector, Vec *cell)
{
    Vec rows[WIDTH];
    if (back) {
        EACH (j, tile)
            rows[j] = 2 * j <= tile || j < count ? cell[node[j]] : rows[0];
        nodes_to_runs(rows, tile);
        /* One lane after the other, because two may name the same entity. */
        EACH (k, WIDTH) {
            Real *run = vector + index[k];
            store_run(run, count, load_run(run, count) + rows[k]);
        }
        return;
    }
    EACH (k, WIDTH)
        rows[k] = load_run(vector + index[k], count);
    runs_to_nodes(rows);
    EACH (j, tile)
        if (2 * j <= tile || j < count)
            cell[node[j]] = rows[j];
}

INLINE void move_node(const bool back, const int32_t *index, Real *vector, Vec *node)
{
    Real *values = (Real *)node;
    if (back) {
        EACH (k, WIDTH)
            vector[index[k]] += values[k];
        return;
    }
    EACH (k, WIDTH)
        values[k] = vector[index[k]];
}

INLINE void move_all(const bool back, const Layout *layout, const int32_t *index, Real *vector,
                     Vec *cell)
{
    if (layout->n == 3) {
        for (int slot = 0; slot < layout->n_slots; slot++, index += GROUP)
            move_node(back, index, vector, cell + slot);
        return;
    }
    for (int slot = 0; slot < layout->n_slots; slot++, index += GROUP) {
        const int16_t *node = layout->node + layout->start[slot];
        Real *run = vector;
        int count = layout->start[slot + 1] - layout->start[slot];
        for (; count >= WIDTH; count -= WIDTH, node += WIDTH, run += WIDTH)
            move_tile(back, WIDTH, WIDTH, index, node, run, cell);
        if (count == 1)
            move_node(back, index, run, cell + *node);
        else
            EACH (stage, STAGES)
                if (count > 1 << stage && count <= 2 << stage)
                    move_tile(back, 2 << stage, count, index, node, run, cell);
    }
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
    move_all(false, layout, index + lane, (Real *)vector, cell);
    turn(layout, constraints, lane, false, cell);
}

void TYPED(scatter)(const Layout *layout, const Constraints *constraints, const int32_t *index,
                    int lane, Vec *cell, Real *vector)
{
    turn(layout, constraints, lane, true, cell);
    move_all(true, layout, index + lane, vector, cell);
}

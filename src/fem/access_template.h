/* How the cell loop reads and writes vectors, in one precision. */
#include "fem/loop.h"
#include "kernels/real.h"

/* What a chunk uses of a vector, the next chunk will use too. */
INLINE void expect(const Batch *batch, const Space *space, const Real *vector)
{
    const int32_t done = batch->group_index - batch->cells->parts[batch->part].first;
    if (!space->streams || batch->lane > 0 || !space_starts_chunk(space, done))
        return;
    const Schedule *schedule = &space->schedules[batch->part];
    const int32_t *first = schedule->first_fresh + (done >> space->chunk_bits) + 1;
    for (const Range *fresh = schedule->fresh + first[0]; fresh < schedule->fresh + first[1];
         fresh++)
        ahead_add(batch->ahead, vector + fresh->begin, (fresh->end - fresh->begin) * sizeof(Real));
}

static void read_raw(const Batch *batch, const Space *space, const Real *vector, Vec *cell)
{
    expect(batch, space, vector);
    TYPED(gather)
    (&space->layout, &batch->group->constraints, space_indices(space, batch->group_index),
     batch->lane, vector, cell);
}

void TYPED(batch_add_raw)(const Batch *batch, const Space *space, Vec *cell, Real *vector)
{
    expect(batch, space, vector);
    TYPED(scatter)
    (&space->layout, &batch->group->constraints, space->write[batch->group_index], batch->lane,
     cell, vector);
}

static void constrain(const Batch *batch, const Space *space, bool transpose, Vec *cell)
{
    const Hanging *hanging = batch->group->constraints.hanging;
    if (hanging)
        TYPED(hanging_apply)(&space->layout, hanging, batch->lane, transpose, cell);
}

static void drop(const Batch *batch, const Space *space, Vec *cell)
{
    const Hanging *hanging = batch->group->constraints.hanging;
    if (hanging)
        TYPED(hanging_drop)(&space->layout, hanging, batch->lane, cell);
}

void TYPED(batch_read)(const Batch *batch, const Space *space, const Real *vector, Vec *cell)
{
    read_raw(batch, space, vector, cell);
    constrain(batch, space, false, cell);
}

void TYPED(batch_add)(const Batch *batch, const Space *space, Vec *cell, Real *vector)
{
    constrain(batch, space, true, cell);
    TYPED(batch_add_raw)(batch, space, cell, vector);
}

void TYPED(batch_read_own)(const Batch *batch, const Space *space, const Real *vector, Vec *cell)
{
    read_raw(batch, space, vector, cell);
    drop(batch, space, cell);
}

void TYPED(batch_add_own)(const Batch *batch, const Space *space, Vec *cell, Real *vector)
{
    drop(batch, space, cell);
    TYPED(batch_add_raw)(batch, space, cell, vector);
}

void TYPED(target_pack)(const Target *target)
{
    const Space *space = target->space;
    const Border *border = &space->border;
    const Real *field = target->field;
    Real *outbox = border->outbox;
#pragma omp for
    for (int32_t k = 0; k < border->start[space->cells->forest->topology.n_neighbours]; k++)
        for (int c = 0; c < target->components; c++) {
            Real sum = 0;
            for (int32_t t = border->term_start[k]; t < border->term_start[k + 1]; t++)
                sum += field[c * space->stride + border->terms[t]];
            outbox[(size_t)k * target->components + c] = sum;
        }
}

void TYPED(target_sum)(const Target *target, int range)
{
    const Space *space = target->space;
    const Summation *summation = &space->summations[range];
    const int32_t count = summation->nodes.end - summation->nodes.begin;
    const size_t components = target->components;
    for (size_t c = 0; c < components; c++) {
        Real *vector = (Real *)target->field + c * space->stride;
        Real *shared = vector + summation->nodes.begin;
        const Real *inbox = (Real *)space->border.inbox + c;
        for (int32_t i = 0; i < count; i++) {
            Real sum = target->keep ? shared[i] : 0;
            for (int32_t t = summation->start[i]; t < summation->start[i + 1]; t++) {
                const int32_t term = summation->terms[t];
                sum += term >= 0 ? vector[term] : inbox[~term * components];
            }
            shared[i] = sum;
        }
    }
}

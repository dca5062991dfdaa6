/* How the cell loop reads and writes vectors, in one precision. */
#include "fem/loop.h"
#include "kernels/real.h"

/* What a chunk uses of a vector, the next chunk will use too. */
INLINE void expect(const Batch *batch, const Space *space, const Real *vector)
{
    const int32_t done = batch->group->done;
    if (!space->streams || batch->lane > 0 || !space_starts_chunk(space, done))
        return;
    const Schedule *schedule = &space->schedules[batch->group->part];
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

INLINE void sum_run(bool add, int32_t size, const Real *in, Real *out)
{
    if (size < 4) {
        for (int32_t i = 0; i < size; i++)
            out[i] = (add ? out[i] : 0) + in[i];
    } else if (add) {
#pragma omp simd
        for (int32_t i = 0; i < size; i++)
            out[i] += in[i];
    } else {
#pragma omp simd
        for (int32_t i = 0; i < size; i++)
            out[i] = in[i];
    }
}

/* Sums one component into `out`, a box or the field. In a box each entity has one run of nodes for
 * each component. */
INLINE void sum_entities(const bool to_box, const Target *target, const Summation *summation,
                         size_t c, Real *out)
{
    const size_t components = target->components;
    const Real *vector = (Real *)target->field + c * target->space->stride;
    const Real *inbox = target->space->border.inbox;
    const bool keep = target->keep && !to_box;
    const int32_t *entry = summation->entries, *end = entry + summation->length;
    for (; entry < end; entry += 2 + entry[1]) {
        const int32_t size = entry[0];
        for (int t = 0; t < entry[1]; t++) {
            const int32_t term = entry[2 + t];
            const Real *in = term < 0 ? inbox + ~term * components + c * size : vector + term;
            sum_run(keep || t > 0, size, in, to_box ? out + c * size : out);
        }
        out += to_box ? components * size : (size_t)size;
    }
}

void TYPED(target_pack)(const Target *target)
{
    const Space *space = target->space;
    const size_t components = target->components;
#pragma omp for schedule(static, 1)
    for (int p = 0; p < space->cells->n_parts; p++) {
        const Summation *copies = &space->border.copies[p];
        Real *outbox = (Real *)space->border.outbox + copies->nodes.begin * components;
        for (size_t c = 0; c < components; c++)
            sum_entities(true, target, copies, c, outbox);
    }
}

void TYPED(target_sum)(const Target *target, int range)
{
    const Space *space = target->space;
    const Summation *summation = &space->summations[range];
    Real *first = (Real *)target->field + summation->nodes.begin;
    for (size_t c = 0; c < (size_t)target->components; c++)
        sum_entities(false, target, summation, c, first + c * space->stride);
}

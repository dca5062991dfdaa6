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

/* The boxes hold the components of a node together. */
INLINE void sum_entities(const Summation *summation, const Real *vector, const Real *inbox,
                         size_t components, bool keep, Real *out, size_t spacing)
{
    const int32_t *entry = summation->entries, *end = entry + summation->length;
    for (; entry < end; out += entry[0] * spacing, entry += 2 + entry[1])
        for (int t = 0; t < entry[1]; t++) {
            const int32_t term = entry[2 + t], size = entry[0];
            const bool add = keep || t > 0;
            if (term < 0 || size < 4) {
                const Real *in = term < 0 ? inbox + ~term * components : vector + term;
                for (int32_t i = 0; i < size; i++)
                    out[i * spacing] =
                        (add ? out[i * spacing] : 0) + in[term < 0 ? i * components : (size_t)i];
            } else if (add) {
#pragma omp simd
                for (int32_t i = 0; i < size; i++)
                    out[i * spacing] += vector[term + i];
            } else {
#pragma omp simd
                for (int32_t i = 0; i < size; i++)
                    out[i * spacing] = vector[term + i];
            }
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
            sum_entities(copies, (Real *)target->field + c * space->stride, space->border.inbox,
                         components, false, outbox + c, components);
    }
}

void TYPED(target_sum)(const Target *target, int range)
{
    const Space *space = target->space;
    const Summation *summation = &space->summations[range];
    for (size_t c = 0; c < (size_t)target->components; c++) {
        Real *vector = (Real *)target->field + c * space->stride;
        sum_entities(summation, vector, (Real *)space->border.inbox + c, target->components,
                     target->keep, vector + summation->nodes.begin, 1);
    }
}

#include "fem/loop.h"

#include "fem/exchange.h"

#include <string.h>

/* One part's reductions, on cache lines of their own. */
typedef struct {
    _Alignas(128) double sums[MAX_SUMS];
    double maxima[MAX_MAXIMA], ignored[MAX_SUMS];
} Partial;

#define EACH_TARGET(loop, target)                                                                  \
    for (const Target *target = (loop)->targets;                                                   \
         target < (loop)->targets + MAX_TARGETS && target->space; target++)

static size_t value_size(const Loop *loop)
{
    return loop->single ? sizeof(float) : sizeof(double);
}

static void clear(const Loop *loop, const Target *target, Range range)
{
    const size_t size = value_size(loop);
    for (int c = 0; c < target->components; c++)
        memset((char *)target->field + (c * target->space->stride + range.begin) * size, 0,
               (range.end - range.begin) * size);
}

static void before_group(const Loop *loop, const Target *target, int part, int32_t done)
{
    const Schedule *schedule = &target->space->schedules[part];
    const int32_t chunk = done >> target->space->chunk_bits;
    if (target->keep || !space_starts_chunk(target->space, done))
        return;
    for (int32_t k = schedule->first_fresh[chunk]; k < schedule->first_fresh[chunk + 1]; k++)
        clear(loop, target, schedule->fresh[k]);
}

static void finish(const Loop *loop, const Target *target, Range nodes, double *sums)
{
    if (target->finish && nodes.end > nodes.begin)
        target->finish(target->context ? target->context : loop->context, nodes.begin, nodes.end,
                       sums);
}

static void after_group(const Loop *loop, const Target *target, int part, int32_t done, bool last,
                        double *sums)
{
    const int32_t *bound =
        &target->space->schedules[part].completed[done >> target->space->chunk_bits];
    if (last || space_starts_chunk(target->space, done + 1))
        finish(loop, target, (Range){bound[0], bound[1]}, sums);
}

static void run_groups(const Cells *cells, const Loop *loop, int part, Range groups,
                       Partial *partial)
{
    const Part *all = &cells->parts[part];
    const int batches = loop->single ? 1 : 2;
    for (int32_t g = groups.begin; g < groups.end; g++) {
        EACH_TARGET (loop, target)
            before_group(loop, target, part, g - all->first);
        for (int b = 0; b < batches; b++) {
            Batch batch = cells_batch(cells, part, g * batches + b, loop->single);
            batch.sums = partial->sums;
            batch.maxima = partial->maxima;
            if (batch.n_cells > 0)
                loop->work(loop->context, &batch);
        }
        EACH_TARGET (loop, target)
            after_group(loop, target, part, g - all->first, g + 1 == all->end, partial->sums);
    }
}

static TurningField field_of(const Loop *loop, const Target *target)
{
    return (TurningField){target->field, target->components, target->turning, loop->single};
}

static void fold_images(const Cells *cells, const Loop *loop, int part)
{
    if (cells->sector)
        EACH_TARGET (loop, target)
            images_fold(target->space, part, field_of(loop, target));
}

static void run_border_cells(const Cells *cells, const Loop *loop, Partial *partials)
{
#pragma omp for schedule(static, 1) nowait
    for (int p = 0; p < cells->n_parts; p++) {
        Ahead *ahead = cells->parts[p].ahead;
        ahead->now = (Span){0};
        ahead->head = ahead->tail;
        partials[p] = (Partial){0};
        EACH_TARGET (loop, target)
            clear(loop, target, target->space->schedules[p].copies);
        run_groups(cells, loop, p, (Range){cells->parts[p].first, cells->parts[p].inner},
                   &partials[p]);
        if (cells->parts[p].inner > cells->parts[p].first)
            fold_images(cells, loop, p);
    }
}

static void send(const Loop *loop)
{
#pragma omp barrier
    EACH_TARGET (loop, target) {
        (loop->single ? target_pack_single : target_pack)(target);
#pragma omp master
        exchange_start(target->space, target->components * value_size(loop));
    }
}

static bool has_arrived(const Loop *loop)
{
    bool arrived = true;
    EACH_TARGET (loop, target)
        arrived &= exchange_test(target->space);
    return arrived;
}

/* The master, whose part is the first, keeps the messages moving between its groups. */
static void run_inner_cells(const Cells *cells, const Loop *loop, bool sends, Partial *partials)
{
#pragma omp for schedule(static, 1) nowait
    for (int p = 0; p < cells->n_parts; p++) {
        Range left = {cells->parts[p].inner, cells->parts[p].end};
        for (; sends && p == 0 && left.begin < left.end && !has_arrived(loop); left.begin++)
            run_groups(cells, loop, p, (Range){left.begin, left.begin + 1}, &partials[p]);
        run_groups(cells, loop, p, left, &partials[p]);
        fold_images(cells, loop, p);
    }
}

/* An image needs the sum of its node before either is finished. */
static void sum_with_images(const Cells *cells, const Loop *loop)
{
    EACH_TARGET (loop, target) {
#pragma omp for schedule(static, 1)
        for (int k = 0; k < 2 * cells->n_parts; k++)
            (loop->single ? target_sum_single : target_sum)(target, k);
        images_renew(target->space, field_of(loop, target));
    }
}

static void complete_shared(const Cells *cells, const Loop *loop, Partial *partials)
{
    if (cells->sector)
        sum_with_images(cells, loop);
#pragma omp for schedule(static, 1) nowait
    for (int p = 0; p < cells->n_parts; p++)
        EACH_TARGET (loop, target)
            for (int k = p; k < target->space->n_ranges; k += cells->n_parts) {
                if (!cells->sector)
                    (loop->single ? target_sum_single : target_sum)(target, k);
                finish(loop, target, target->space->summations[k].nodes,
                       k == p ? partials[p].sums : partials[p].ignored);
            }
}

static void add_partials(const Cells *cells, const Partial *partials, int count, double *sums)
{
    for (int k = 0; k < count; k++) {
        sums[k] = 0;
        for (int p = 0; p < cells->n_parts; p++)
            sums[k] += partials[p].sums[k];
    }
    cells_reduce(cells, sums, count, MPI_SUM);
}

void loop_run(const Cells *cells, Loop *loop)
{
    const bool writes = loop->targets[0].space != NULL;
    const bool sends = writes && cells->forest->topology.n_neighbours > 0;
    Partial partials[cells->n_parts];
    cells->traffic->loops++;
#pragma omp parallel
    {
        run_border_cells(cells, loop, partials);
        if (sends)
            send(loop);
        run_inner_cells(cells, loop, sends, partials);
#pragma omp master
        if (sends)
            EACH_TARGET (loop, target)
                exchange_wait(target->space);
        if (writes) {
#pragma omp barrier
            complete_shared(cells, loop, partials);
        }
    }
    add_partials(cells, partials, loop->n_sums, loop->sums);
    for (int k = 0; k < loop->n_maxima; k++) {
        loop->maxima[k] = 0;
        for (int p = 0; p < cells->n_parts; p++)
            loop->maxima[k] = fmax(loop->maxima[k], partials[p].maxima[k]);
    }
    cells_reduce(cells, loop->maxima, loop->n_maxima, MPI_MAX);
}

void nodes_run(const Space *space, NodeWork *work, void *context, int n_sums, double *sums)
{
    const int n_parts = space->cells->n_parts;
    Partial partials[n_parts];
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < n_parts; p++) {
        partials[p] = (Partial){0};
        for (int k = p; k < space->n_ranges; k += n_parts)
            if (space->range[k + 1] > space->range[k])
                work(context, space->range[k], space->range[k + 1],
                     k == p ? partials[p].sums : partials[p].ignored);
    }
    add_partials(space->cells, partials, n_sums, sums);
}

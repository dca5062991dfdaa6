#include "fem/field.h"

#include "base/memory.h"
#include "fem/exchange.h"

#include <string.h>

static void *create(const Space *space, int components, size_t size)
{
    char *field = memory_aligned(components * space->stride, size);
    FOR_RANGES (space, k)
        for (int c = 0; c < components; c++)
            memset(field + (c * space->stride + space->range[k]) * size, 0,
                   (space->range[k + 1] - space->range[k]) * size);
    return field;
}

double *field_create(const Space *space, int components)
{
    return create(space, components, sizeof(double));
}

float *field_create_single(const Space *space, int components)
{
    return create(space, components, sizeof(float));
}

void field_fill(const Space *space, int components, double *field, double value)
{
    for (int c = 0; c < components; c++, field += space->stride)
        FOR_NODES (space, i)
            field[i] = value;
}

INLINE void combine_range(const int count, size_t begin, size_t end, double *out,
                          const double *weights, double *const *fields)
{
    double w[4];
    const double *in[4];
    EACH (j, count) {
        w[j] = weights[j];
        in[j] = fields[j];
    }
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        double sum = w[0] * in[0][i];
        EACH (j, count - 1)
            sum += w[j + 1] * in[j + 1][i];
        out[i] = sum;
    }
}

void field_combine(const Space *space, int components, double *out, int count,
                   const double *weights, double *const *fields)
{
    FOR_RANGES (space, k)
        for (size_t c = 0; c < (size_t)components; c++)
            EACH (terms, 4)
                if (terms + 1 == count)
                    combine_range(terms + 1, c * space->stride + space->range[k],
                                  c * space->stride + space->range[k + 1], out, weights, fields);
}

void field_copy(const Space *space, int components, double *out, const double *in)
{
    field_combine(space, components, out, 1, (double[]){1}, (double *[]){(double *)in});
}

typedef struct {
    size_t stride;
    int components;
    const double *a, *b, *weight;
} Dot;

static void dot_range(void *context, int32_t begin, int32_t end, double *sums)
{
    const Dot dot = *(Dot *)context;
    double sum = 0;
    for (int c = 0; c < dot.components; c++) {
        const double *a = dot.a + c * dot.stride, *b = dot.b + c * dot.stride;
        if (dot.weight) {
#pragma omp simd reduction(+ : sum)
            for (int32_t i = begin; i < end; i++)
                sum += dot.weight[i] * a[i] * b[i];
        } else {
#pragma omp simd reduction(+ : sum)
            for (int32_t i = begin; i < end; i++)
                sum += a[i] * b[i];
        }
    }
    sums[0] += sum;
}

double field_dot(const Space *space, int components, const double *a, const double *b,
                 const double *weight)
{
    double sum;
    nodes_run(space, dot_range, &(Dot){space->stride, components, a, b, weight}, 1, &sum);
    return sum;
}

double weighted_squares(const Space *space, int components, const float *weight,
                        const double *field, int32_t begin, int32_t end)
{
    double sum = 0;
    for (int c = 0; c < components; c++, field += space->stride) {
#pragma omp simd reduction(+ : sum)
        for (int32_t i = begin; i < end; i++)
            sum += weight[i] * field[i] * field[i];
    }
    return sum;
}

typedef struct {
    const Space *space;
    int components;
    double *field;
    CellValues *fill;
    void *context;
} FromCells;

static void store_sources(const Batch *batch, const Space *space, int lane, const Lanes *values,
                          double *vector)
{
    const Layout *layout = &space->layout;
    const int member = batch->lane + lane;
    const uint8_t *orientations = space->cells->forest->topology.cell_orientations +
                                  (size_t)batch->group->cell[member] * layout->n_slots;
    for (int slot = 0; slot < layout->n_slots; slot++) {
        if (!(batch->group->source[member] >> slot & 1))
            continue;
        double *entity = vector + space_indices(space, batch->group_index)[slot * GROUP + member];
        const int16_t *node = layout->node + layout->start[slot];
        for (int k = 0; k < layout->start[slot + 1] - layout->start[slot]; k++)
            entity[orientations[slot] ? layout_turn(layout, slot, orientations[slot], k) : k] =
                values[node[k]][lane];
    }
}

static void set_from_batch(void *context, Batch *batch)
{
    const FromCells *job = context;
    Lanes *values[MAX_COMPONENTS];
    for (int c = 0; c < job->components; c++)
        values[c] = batch_array(batch, job->space->size);
    job->fill(job->context, batch, values);
    for (int c = 0; c < job->components; c++)
        for (int lane = 0; lane < batch->n_cells; lane++)
            store_sources(batch, job->space, lane, values[c], job->field + c * job->space->stride);
}

void field_from_cells_as(Turning turning, const Space *space, int components, double *field,
                         CellValues *fill, void *context)
{
    field_fill(space, components, field, NAN);
    FromCells job = {space, components, field, fill, context};
    loop_run(space->cells, &(Loop){.work = set_from_batch, .context = &job});
    exchange_agree_as(turning, space, field, components);
}

void field_from_cells(const Space *space, int components, double *field, CellValues *fill,
                      void *context)
{
    field_from_cells_as(TURNS_AS_VECTOR, space, components, field, fill, context);
}

static void count_cells(void *context, Batch *batch)
{
    const Target *target = context;
    Lanes *ones = batch_array(batch, target->space->size);
    for (int q = 0; q < target->space->size; q++)
        ones[q] = lanes_of(1);
    batch_add_own(batch, target->space, ones, target->field);
}

double *field_averaging_weights(const Space *space)
{
    double *weights = field_create(space, 1);
    Target target = {.space = space, .field = weights, .components = 1};
    loop_run(space->cells, &(Loop){.work = count_cells, .context = &target, .targets = {target}});
    FOR_NODES (space, i)
        weights[i] = 1 / weights[i];
    return weights;
}

#include "linear/chebyshev.h"

/* x += d, with d = keep d + gain weight (source - product). */
typedef struct {
    const Chebyshev *chebyshev;
    const float *b, *source, *product;
    float *x;
    float keep, gain;
    bool first, from_zero, last;
    const Hook *after;
} Step;

/* What a step does, as constants of its loop. */
typedef struct {
    bool weighted, subtracts, first, from_zero, last;
} Kind;

INLINE void update(const Kind kind, const Step *step, size_t offset, Range nodes)
{
    const Chebyshev *chebyshev = step->chebyshev;
    const size_t own = chebyshev->weight_stride ? offset : 0;
    const float *weight = kind.weighted ? chebyshev->weight + own : NULL;
    const float *product = kind.subtracts ? step->product + offset : NULL;
    const float *source = step->source + offset, keep = step->keep, gain = step->gain;
    float *x = step->x + offset, *previous = chebyshev->previous + offset;
#pragma omp simd
    for (int32_t i = nodes.begin; i < nodes.end; i++) {
        float change = (kind.weighted ? gain * weight[i] : gain) *
                       (kind.subtracts ? source[i] - product[i] : source[i]);
        if (!kind.first)
            change += keep * previous[i];
        if (!kind.last)
            previous[i] = change;
        x[i] = kind.from_zero ? change : x[i] + change;
    }
}

INLINE void update_by_place(const bool weighted, const bool subtracts, const bool last,
                            const Step *step, size_t offset, Range nodes)
{
    if (step->from_zero)
        update((Kind){weighted, false, true, true, last}, step, offset, nodes);
    else if (step->first)
        update((Kind){weighted, subtracts, true, false, last}, step, offset, nodes);
    else
        update((Kind){weighted, subtracts, false, false, last}, step, offset, nodes);
}

INLINE void update_by_source(const bool last, const Step *step, size_t offset, Range nodes)
{
    if (step->product)
        update_by_place(true, true, last, step, offset, nodes);
    else if (step->chebyshev->weight)
        update_by_place(true, false, last, step, offset, nodes);
    else
        update_by_place(false, false, last, step, offset, nodes);
}

static void update_range(void *context, int32_t begin, int32_t end, double *sums)
{
    const Step *step = context;
    const Operator *matrix = &step->chebyshev->matrix;
    for (int c = 0; c < matrix->components; c++)
        if (step->last)
            update_by_source(true, step, c * matrix->space->stride, (Range){begin, end});
        else
            update_by_source(false, step, c * matrix->space->stride, (Range){begin, end});
    if (step->last)
        hook_run(step->after, begin, end, sums);
}

/* With an inner operator there is one component. */
static void weigh_residual(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Step *step = context;
    const float *weight = step->chebyshev->weight, *b = step->b;
    float *product = step->chebyshev->product;
    if (step->from_zero) {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            product[i] = weight[i] * b[i];
    } else if (weight) {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            product[i] = weight[i] * (b[i] - product[i]);
    } else {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            product[i] = b[i] - product[i];
    }
}

/* From zero there is no product to take, only the hook to run. */
static void multiply(const Step *step, Hook *hook)
{
    const Operator *matrix = &step->chebyshev->matrix;
    if (step->from_zero)
        nodes_run(matrix->space, hook->work, hook->context, hook->n_sums, hook->sums);
    else
        matrix->apply(matrix->context, step->x, step->chebyshev->product, hook);
}

static void take_step(Step *step, Hook *hook)
{
    const Chebyshev *chebyshev = step->chebyshev;
    if (!chebyshev->inner.apply) {
        step->source = step->b;
        step->product = chebyshev->product;
        multiply(step, hook);
        return;
    }
    const bool is_ready = step->from_zero && !chebyshev->weight;
    if (!is_ready)
        multiply(step, &(Hook){weigh_residual, step});
    step->source = chebyshev->correction;
    chebyshev->inner.apply(chebyshev->inner.context, is_ready ? step->b : chebyshev->product,
                           chebyshev->correction, hook);
}

void chebyshev_run(const Chebyshev *chebyshev, const float *b, float *x, bool from_zero, Hook *last)
{
    const double centre = (chebyshev->upper + chebyshev->lower) / 2;
    const double radius = (chebyshev->upper - chebyshev->lower) / 2;
    double rho = radius / centre;
    for (int k = 0; k < chebyshev->degree; k++) {
        Step step = {.chebyshev = chebyshev, .b = b, .x = x, .after = last, .first = k == 0};
        step.from_zero = from_zero && step.first;
        step.last = k + 1 == chebyshev->degree;
        step.gain = (float)(1 / centre);
        if (k > 0) {
            const double gain = 1 / (centre - rho * radius / 2);
            step.gain = (float)gain;
            step.keep = (float)(gain * rho * radius / 2);
            rho = gain * radius / 2;
        }
        Hook hook = {update_range, &step, step.last ? last->n_sums : 0};
        take_step(&step, &hook);
        for (int s = 0; s < hook.n_sums; s++)
            last->sums[s] = hook.sums[s];
    }
}

typedef struct {
    const Operator *matrix;
    const float *r, *z;
} Pair;

static void dot_range(void *context, int32_t begin, int32_t end, double *sums)
{
    const Pair *pair = context;
    for (int c = 0; c < pair->matrix->components; c++) {
        const float *r = pair->r + c * pair->matrix->space->stride;
        const float *z = pair->z + c * pair->matrix->space->stride;
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int32_t i = begin; i < end; i++)
            sum += r[i] * z[i];
        sums[0] += sum;
    }
}

double chebyshev_precondition(void *context, const void *r, void *z)
{
    const Chebyshev *chebyshev = context;
    Hook hook = {dot_range, &(Pair){&chebyshev->matrix, r, z}, 1};
    chebyshev_run(chebyshev, r, z, true, &hook);
    return hook.sums[0];
}

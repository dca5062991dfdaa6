/* Conjugate gradients in one precision. */
#include "kernels/real.h"
#include "linear/cg.h"

/* Partial sums stay short so that single precision loses nothing that matters. */
enum { BLOCK = 2048 };

typedef struct {
    const Cg *cg;
    Real *x, *r, *p, *q;
    Real alpha, beta;
    bool first;
} State;

#define EACH_BLOCK(state, begin, end, at, count)                                                   \
    for (int32_t at = (begin), count; count = (end)-at < BLOCK ? (end)-at : BLOCK, at < (end);     \
         at += BLOCK)                                                                              \
        for (size_t c_ = 0, offset = at; c_ < (size_t)(state)->cg->matrix.components;              \
             c_++, offset += (state)->cg->matrix.space->stride)

static void dot_product(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    EACH_BLOCK (state, begin, end, at, count) {
        const Real *p = state->p + offset, *q = state->q + offset;
        Real sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * WIDTH)
        for (int32_t i = 0; i < count; i++)
            sum += p[i] * q[i];
        sums[0] += sum;
    }
}

static void advance(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const Real alpha = state->alpha, *weight = state->cg->weight;
    EACH_BLOCK (state, begin, end, at, count) {
        const Real *p = state->p + offset, *q = state->q + offset;
        Real *x = state->x + offset, *r = state->r + offset, sum = 0;
#pragma omp simd
        for (int32_t i = 0; i < count; i++) {
            x[i] += alpha * p[i];
            r[i] -= alpha * q[i];
        }
        if (weight) {
            const Real *own = weight + at + c_ * state->cg->weight_stride;
#pragma omp simd reduction(+ : sum) simdlen(4 * WIDTH)
            for (int32_t i = 0; i < count; i++)
                sum += own[i] * r[i] * r[i];
        } else {
#pragma omp simd reduction(+ : sum) simdlen(4 * WIDTH)
            for (int32_t i = 0; i < count; i++)
                sum += r[i] * r[i];
        }
        sums[0] += sum;
    }
}

static void turn_direction(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const State *state = context;
    const Real beta = state->beta, *weight = state->cg->weight;
    EACH_BLOCK (state, begin, end, at, count) {
        const Real *r = state->r + offset, *z = state->q + offset;
        Real *p = state->p + offset;
        if (state->cg->preconditioner.apply) {
#pragma omp simd
            for (int32_t i = 0; i < count; i++)
                p[i] = z[i] + beta * p[i];
        } else if (state->first) {
#pragma omp simd
            for (int32_t i = 0; i < count; i++)
                p[i] = weight[at + c_ * state->cg->weight_stride + i] * r[i];
        } else {
#pragma omp simd
            for (int32_t i = 0; i < count; i++)
                p[i] = weight[at + c_ * state->cg->weight_stride + i] * r[i] + beta * p[i];
        }
    }
}

/* Returns the new r . z. */
static double next_direction(State *state, double norm, double rz)
{
    const Preconditioner *inner = &state->cg->preconditioner;
    if (inner->apply && state->first)
        return inner->apply(inner->context, state->r, state->p);
    const double next =
        inner->apply ? inner->apply(inner->context, state->r, state->q) : norm * norm;
    state->beta = (Real)(next / rz);
    nodes_run(state->cg->matrix.space, turn_direction, state, 0, NULL);
    return next;
}

Outcome TYPED(cg_solve)(const Cg *cg, Real *x, Real *r, double norm, double target)
{
    State state = {.cg = cg, .x = x, .r = r, .p = cg->direction, .q = cg->product};
    double rz = 1;
    int k = 0;
    for (; norm > target && k < cg->max_iterations; k++) {
        state.first = k == 0;
        rz = next_direction(&state, norm, rz);
        Hook hook = {dot_product, &state, 1};
        cg->matrix.apply(cg->matrix.context, state.p, state.q, &hook);
        if (!(hook.sums[0] > 0 && rz > 0))
            break;
        state.alpha = (Real)(rz / hook.sums[0]);
        nodes_run(cg->matrix.space, advance, &state, 1, &norm);
        norm = sqrt(norm);
        if (cg->lanczos) {
            cg->lanczos[2 * k] = state.alpha;
            cg->lanczos[2 * k + 1] = state.first ? 0 : state.beta;
        }
    }
    return (Outcome){k, norm, norm <= target};
}

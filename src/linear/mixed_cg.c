#include "linear/mixed_cg.h"

#include "linear/laplace_operator.h"

#include <float.h>
#include <string.h>

/* Partial sums stay short so that single precision loses nothing that matters. */
enum { BLOCK = 2048 };

/* Each renewal lets the iteration gain several digits more, unless single precision is too coarse.
 */
enum { MAX_RENEWALS = 4 };

typedef struct {
    const Level *level;
    double *x;
    float *p, *r, *q; /* q holds the preconditioned residual and the product in turn */
    float alpha, beta;
    double scale;
} State;

static double dot(const float *a, const float *b, int32_t begin, int32_t end)
{
    double total = 0;
    for (; begin < end; begin += BLOCK) {
        const int32_t count = end - begin < BLOCK ? end - begin : BLOCK;
        const float *u = a + begin, *v = b + begin;
        float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * GROUP)
        for (int32_t i = 0; i < count; i++)
            sum += u[i] * v[i];
        total += sum;
    }
    return total;
}

static void measure_cycle(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    sums[0] += dot(state->r, state->q, begin, end);
}

static void turn_direction(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const State *state = context;
    const float beta = state->beta, *z = state->q;
    float *p = state->p;
    if (beta == 0) {
        memcpy(p + begin, z + begin, (end - begin) * sizeof *p);
        return;
    }
#pragma omp simd
    for (int32_t i = begin; i < end; i++)
        p[i] = z[i] + beta * p[i];
}

static void measure_product(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const NodeSet *fixed = &state->level->fixed;
    const Range found = node_set_find(fixed, begin, end);
    for (int32_t k = found.begin; k < found.end; k++)
        state->q[fixed->nodes[k]] = 0;
    sums[0] += dot(state->p, state->q, begin, end);
    sums[1] += dot(state->p, state->p, begin, end);
}

static void advance(void *context, int32_t begin, int32_t end, double *sums)
{
    const State *state = context;
    const float alpha = state->alpha, *p = state->p, *q = state->q;
    const double length = state->scale * alpha;
    double *x = state->x;
    float *r = state->r;
    for (; begin < end; begin += BLOCK) {
        const int32_t stop = end - begin < BLOCK ? end : begin + BLOCK;
#pragma omp simd
        for (int32_t i = begin; i < stop; i++) {
            x[i] += length * p[i];
            r[i] -= alpha * q[i];
        }
        sums[0] += dot(r, r, begin, stop);
    }
}

/* Returns the new r . z. The first has an infinite one before it. */
static double next_direction(const Multigrid *multigrid, State *state, double rz)
{
    Hook hook = {measure_cycle, state, 1};
    multigrid_cycle(multigrid, &hook);
    state->beta = (float)(hook.sums[0] / rz);
    nodes_run(state->level->space, turn_direction, state, 0, NULL);
    return hook.sums[0];
}

/* The drift is noise, which does not mislead the iteration until the residual comes near it. */
static bool needs_renewal(double norm, double drift, double target)
{
    return drift > 0.5 * target && (norm <= target || norm < 10 * drift);
}

Outcome mixed_cg_solve(const MixedCg *cg, double *x, Narrowed residual, double target)
{
    const Level *level = multigrid_finest(cg->multigrid);
    const Operator matrix = laplace_operator(level->laplacian);
    State state = {level, x, cg->direction, level->rhs, level->solution, .scale = residual.scale};
    double rz = INFINITY, norm = residual.norm, drift = 0;
    int k = 0, renewals = 0;
    for (; norm > target && k < cg->max_iterations; k++) {
        rz = next_direction(cg->multigrid, &state, rz);
        Hook hook = {measure_product, &state, 2};
        matrix.apply(matrix.context, state.p, state.q, &hook);
        if (!(hook.sums[0] > 0 && rz > 0))
            break;
        state.alpha = (float)(rz / hook.sums[0]);
        nodes_run(level->space, advance, &state, 1, &norm);
        norm = state.scale * sqrt(norm);
        const double change = state.scale * state.alpha * sqrt(hook.sums[1]);
        drift += FLT_EPSILON / 2 * level->stiffness * change;
        if (!needs_renewal(norm, drift, target))
            continue;
        if (++renewals > MAX_RENEWALS)
            return (Outcome){k + 1, norm, false};
        residual = cg->renew(cg->context);
        rz *= state.scale / residual.scale;
        state.scale = residual.scale;
        norm = residual.norm;
        drift = 0;
    }
    return (Outcome){k, norm, norm <= target};
}

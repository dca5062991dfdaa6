#include "schemes/filter.h"

#include "fem/exchange.h"
#include "schemes/saddle.h"

Filter *filter_create(Flow *flow)
{
    const Helmholtz *momentum = flow->transport->helmholtz;
    const Space *space = flow->grid->space;
    Filter *filter = KEEP(flow->pool, NEW(Filter, 1));
    filter->helmholtz = OWN(
        flow->pool,
        helmholtz_create(flow->grid, momentum->laplacian, momentum->laplacian_single, flow->narrow),
        helmholtz_free);
    filter->diffusivity = KEEP(flow->pool, cells_array(space->cells, space->size));
    filter->filtered = flow_new_field(flow, space, space->dim);
    flow_add_levels(flow, "filter_change", space, space->dim, 2, filter->change);
    if (flow->settings->filter.divergence_free)
        flow_add_levels(flow, "filter_multiplier", flow->pressure_space, 1, 2, filter->multiplier);
    return filter;
}

static void note_range(void *context, Batch *batch)
{
    const Flow *flow = context;
    const Lanes radius = cell_width(flow, batch, flow->settings->filter.radius);
    batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(radius, batch->n_cells));
    batch->maxima[1] = fmax(batch->maxima[1], lanes_largest(1 / radius, batch->n_cells));
}

/* A constant indicator with one radius throughout needs no coefficient, and keeps the fast kernel
 * of Cartesian cells. */
static void set_operator(const Flow *flow, const double *u)
{
    Filter *filter = flow->solver->filter;
    if (filter->is_set)
        return;
    filter->is_set = true;
    for (int k = 0; k < N_INDICATORS; k++)
        filter->is_set &= k == INDICATOR_CONSTANT || !flow->settings->filter.indicators[k];
    Loop loop = {.work = note_range, .context = (void *)flow, .n_maxima = 2};
    if (filter->is_set)
        loop_run(flow->grid->cells, &loop);
    if (filter->is_set && loop.maxima[0] * loop.maxima[1] < 1 + 1e-12) {
        helmholtz_set(filter->helmholtz, (HelmholtzForm){flow->fields->constraints, 1,
                                                         loop.maxima[0] * loop.maxima[0]});
        return;
    }
    filter_indicator(flow, u, true, filter->diffusivity);
    helmholtz_set(filter->helmholtz,
                  (HelmholtzForm){flow->fields->constraints, 1, 0, {{filter->diffusivity, 1}}});
}

typedef struct {
    const Helmholtz *helmholtz;
    const double *u, *change;
    double *residual;
} Job;

static void form_residual(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    const Space *space = job->helmholtz->grid->space;
    const double *mass = job->helmholtz->mass;
    const float *weight = job->helmholtz->weight;
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const double *u = job->u + c * space->stride, *change = job->change + c * space->stride;
        double *r = job->residual + c * space->stride, size = 0, effect = 0;
#pragma omp simd reduction(+ : size, effect)
        for (int32_t i = begin; i < end; i++) {
            r[i] = mass[i] * u[i] - r[i];
            size += mass[i] * u[i] * u[i];
            effect += mass[i] * change[i] * change[i];
        }
        sums[1] += size;
        sums[2] += effect;
    }
    constraints_apply(job->helmholtz->form.constraints, job->u, 0, job->residual, begin, end);
    sums[0] += weighted_squares(space, space->dim, weight, job->residual, begin, end);
}

/* Extrapolates the last changes; the first step has none. */
static void guess(const Flow *flow, const Step *step, const double *u)
{
    const Filter *filter = flow->solver->filter;
    const Space *space = flow->grid->space;
    const bool two = flow->clock.n_levels == N_LEVELS, any = flow->clock.n_levels > 1;
    const double rise = two ? step->dt / flow->clock.dt[0] : 0;
    const double weights[] = {any + rise, -rise};
    field_combine(space, space->dim, filter->change[2], 2, weights, filter->change);
    constraints_apply_all(filter->helmholtz->form.constraints, filter->change[2]);
    field_combine(space, space->dim, filter->filtered, 2, (double[]){1, 1},
                  (double *[]){(double *)u, filter->change[2]});
    if (filter->multiplier[2])
        field_combine(flow->pressure_space, 1, filter->multiplier[2], 2, weights,
                      filter->multiplier);
}

/* A guess that meets the tolerance is kept, except on the way to a steady
 * state, which its drift would hide. */
bool filter_apply(Flow *flow, const Step *step, const double *u)
{
    const Phase before = timer_switch(flow->timer, PHASE_FILTER);
    const Filter *filter = flow->solver->filter;
    const Space *space = flow->grid->space;
    double *multiplier = filter->multiplier[2];
    set_operator(flow, u);
    guess(flow, step, u);
    Job job = {filter->helmholtz, u, filter->change[2],
               multiplier ? saddle_residual(flow) : flow->transport->residual};
    Hook hook = {form_residual, &job, 3};
    const Operator matrix = helmholtz_operator(filter->helmholtz);
    matrix.apply(matrix.context, filter->filtered, job.residual, &hook);
    const Residual scale = {sqrt(hook.sums[0]), sqrt(hook.sums[2]), 1e-15 * sqrt(hook.sums[1])};
    const double reduction = flow->settings->time.steady_tolerance > 0 ? LEAST_REDUCTION : 1;
    PressureLps lps;
    Saddle saddle = saddle_with_multiplier(flow, filter->helmholtz, &lps);
    const Outcome outcome =
        multiplier
            ? saddle_solve(&saddle, filter->filtered, multiplier, scale,
                           flow->settings->filter.tolerance, reduction)
            : helmholtz_solve(filter->helmholtz, filter->filtered, job.residual, scale.norm,
                              residual_target(scale, flow->settings->filter.tolerance, reduction));
    flow->iterations.filter += outcome.iterations;
    exchange_agree(space, filter->filtered, space->dim);
    if (multiplier)
        exchange_agree(flow->pressure_space, multiplier, 1);
    field_combine(space, space->dim, filter->change[2], 2, (double[]){1, -1},
                  (double *[]){filter->filtered, (double *)u});
    timer_switch(flow->timer, before);
    return step_check(step, "filter", outcome);
}

bool filter_advecting(Flow *flow, Step *step)
{
    step->advecting = flow->solver->filter->filtered;
    return filter_apply(flow, step, step->extrapolated);
}

/* A change to the newest level alone acts lead dt times as strongly as in an Euler step. */
bool filter_relax(Flow *flow, Step *step)
{
    const Grid *grid = flow->grid;
    exchange_agree(grid->space, step->velocity, grid->dim);
    if (!filter_apply(flow, step, step->velocity))
        return false;
    const bool midpoint = uses_midpoint(flow->settings);
    const double rate = fmin(flow->settings->filter.relaxation, 1 / step->whole_dt);
    double *change = flow->solver->filter->change[2];
    field_combine(grid->space, grid->dim, step->velocity, 2,
                  (double[]){1, rate * (midpoint ? step->dt : 1 / step->lead)},
                  (double *[]){step->velocity, change});
    flow->dissipation[ACCOUNT_MODEL] -=
        rate * field_dot(grid->space, grid->dim, change, step->velocity, grid->mass);
    return true;
}

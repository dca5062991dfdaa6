/* The coupled step: velocity and pressure at once, with all terms but the advecting velocity
 * implicit. With Euler or Crank-Nicolson steps of any length, no term can then add energy. */
#include "schemes/momentum.h"
#include "schemes/saddle.h"

static bool solve(Flow *flow, Step *step)
{
    momentum_prepare(flow, step);
    timer_switch(flow->timer, PHASE_COUPLED);
    const Residual scale =
        transport_residual(flow, step, flow->fields, momentum_load(NULL), saddle_residual(flow));
    PressureLps lps = {flow, step, 1};
    Saddle saddle = {flow, flow->transport->helmholtz, step};
    if (flow->settings->lps.terms[LPS_PRESSURE])
        saddle_stabilise(&saddle, &lps);
    const Outcome outcome = saddle_solve(&saddle, step->velocity, step->pressure, scale,
                                         step->tolerance, LEAST_REDUCTION);
    flow->iterations.pressure += outcome.iterations;
    flow->iterations.velocity += saddle.inner_iterations;
    return step_check(step, "coupled", outcome);
}

typedef struct {
    const Flow *flow;
    double ratio; /* of the last step to the one before */
} Differences;

static void add_differences(void *context, int32_t begin, int32_t end, double *sums)
{
    const Flow *flow = ((Differences *)context)->flow;
    const double ratio = ((Differences *)context)->ratio, *mass = flow->grid->mass;
    const size_t stride = flow->grid->space->stride;
    double first = 0, second = 0;
    for (size_t c = 0; c < flow->grid->dim * stride; c += stride) {
        const double *u0 = flow->velocity[0] + c, *u1 = flow->velocity[1] + c,
                     *u2 = flow->velocity[2] + c;
#pragma omp simd reduction(+ : first, second) simdlen(2 * LANES)
        for (int32_t i = begin; i < end; i++) {
            const double change = u0[i] - u1[i], bend = change - ratio * (u1[i] - u2[i]);
            first += mass[i] * change * change;
            second += mass[i] * bend * bend;
        }
    }
    sums[0] += first;
    sums[1] += second;
}

static bool has_wall_law(const FlowSettings *settings)
{
    EACH_SECTION (settings, section)
        if (section->type == BOUNDARY_WALL_LAW)
            return true;
    return false;
}

/* Where the steps resolve the flow in time, a parabola through the last three levels saves the
 * solver a third of its iterations. A model takes its coefficient from the guess, which must then
 * stay. */
static void improve_guess(const Flow *flow, Step *step)
{
    const Clock *clock = &flow->clock;
    if (clock->n_levels < N_LEVELS || flow->eddy_viscosity || flow->fields->diffusivity.slope ||
        has_wall_law(flow->settings))
        return;
    double sums[2], weights[N_LEVELS];
    const double ratio = clock->dt[0] / clock->dt[1];
    nodes_run(flow->grid->space, add_differences, &(Differences){flow, ratio}, 2, sums);
    if (!(sums[1] < 0.25 * sums[0]))
        return;
    const bool midpoint = uses_midpoint(flow->settings);
    const double times[] = {0, -clock->dt[0], -clock->dt[0] - clock->dt[1]};
    lagrange_values(N_LEVELS, times, 1, (double[]){midpoint ? step->dt / 2 : step->dt}, weights);
    field_combine(flow->grid->space, flow->grid->dim, step->velocity, N_LEVELS, weights,
                  flow->velocity);
    if (!midpoint)
        field_combine(flow->pressure_space, 1, step->pressure, N_LEVELS, weights, flow->pressure);
}

static void note_eddy_rate(void *context, Batch *batch)
{
    const Flow *flow = context;
    const Lanes *viscosity = cell_part(flow, batch, flow->eddy_viscosity);
    Lanes largest = {0};
    for (int q = 0; q < flow->grid->space->size; q++)
        largest = lanes_max(largest, viscosity[q]);
    largest *= flow->stiffness * cell_shape(flow, batch)->steepness;
    batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(largest, batch->n_cells));
}

/* The fastest decay by an eddy viscosity or a wall law. */
static double model_rate(const Flow *flow)
{
    const NodeConstraints *constraints = &flow->conditions->constraints;
    Loop loop = {.work = note_eddy_rate, .context = (void *)flow, .n_maxima = 1};
    if (flow->eddy_viscosity)
        loop_run(flow->grid->cells, &loop);
    double rate = loop.maxima[0];
    for (int32_t k = 0; k < constraints->slip.count; k++)
        rate = fmax(rate,
                    constraints->slip_nodes[k].drag / flow->grid->mass[constraints->slip.nodes[k]]);
    cells_reduce(flow->grid->cells, &rate, 1, MPI_MAX);
    return rate;
}

/* Crank-Nicolson's stiff modes flip their sign in every step, and a model whose coefficient is
 * extrapolated feeds them once dt times its rate reaches 1. Solving again, with the coefficient of
 * the first result, damps them instead. */
bool coupled_step(Flow *flow, Step *step)
{
    improve_guess(flow, step);
    if (!solve(flow, step) ||
        (uses_midpoint(flow->settings) && step->dt * model_rate(flow) > 0.5 && !solve(flow, step)))
        return false;
    transport_finish(flow, step, flow->fields);
    return true;
}

/* Continuity holds at the midpoints, so any divergence at the start would flip its sign for ever.
 */
bool coupled_start(Flow *flow, Error *error)
{
    Helmholtz *helmholtz = flow->transport->helmholtz;
    PressureLps lps;
    Saddle saddle = saddle_with_multiplier(flow, helmholtz, &lps);
    helmholtz_set(helmholtz, (HelmholtzForm){flow->fields->constraints, 1});
    return saddle_project(&saddle, flow->pressure[NEXT], error);
}

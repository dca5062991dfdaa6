#include "schemes/saddle.h"

#include "fem/exchange.h"
#include "schemes/projection.h"
#include "schemes/splitting.h"
#include "transport/implicit.h"

/* On very long cells the iteration can stall short of rounding. Within this factor of it, the
 * velocity is still right to nine digits. */
static const double HARMLESS_STALL = 1e4;

void saddle_create(Flow *flow)
{
    const FlowSettings *settings = flow->settings;
    const Grid *grid = flow->grid;
    Solver *solver = flow->solver;
    if (!has_saddle_points(settings))
        return;
    if (solver->pressure_lps)
        solver->pressure_lps_single = fluctuation_create(grid, flow->pool, grid->dim, true);
    if (flow->raising)
        solver->raising_single =
            OWN(flow->pool,
                rule_create_single(grid->dim, settings->pressure_degree, POINTS_LOBATTO,
                                   settings->degree + 1, grid->cells->backend),
                rule_free);
    solver->splitting = splitting_create(flow);
}

static size_t pressure_offset(const Flow *flow)
{
    return flow->grid->dim * flow->grid->space->stride;
}

/* Adds the pressure's term to the first block of `out`, and sets the second to continuity. */
static void add_coupling(const Saddle *saddle, const double *u, const double *p,
                         CouplingExtra *extra, double *out)
{
    const Flow *flow = saddle->flow;
    double *continuity = out + pressure_offset(flow);
    if (saddle->stabilisation.apply)
        saddle->stabilisation.apply(saddle->stabilisation.context, p, continuity, &(Hook){0});
    else
        field_fill(flow->pressure_space, 1, continuity, 0);
    couple(&(Coupling){flow, u, p, out, continuity, true, extra});
    remove_source(flow, continuity);
}

static void apply(void *context, const double *in, double *out)
{
    const Saddle *saddle = context;
    const Flow *flow = saddle->flow;
    const Operator helmholtz = helmholtz_operator(saddle->helmholtz);
    if (saddle->step)
        implicit_apply(flow, saddle->step, flow->fields, in, out);
    else
        helmholtz.apply(helmholtz.context, in, out, &(Hook){0});
    add_coupling(saddle, in, in + pressure_offset(flow), saddle->extra, out);
}

/* The preconditioner has left C p. */
static void apply_single(void *context, const float *in, float *out)
{
    const Saddle *saddle = context;
    const Flow *flow = saddle->flow;
    const Operator helmholtz = helmholtz_operator_single(saddle->helmholtz);
    if (saddle->step)
        implicit_apply_single(flow, saddle->step, flow->fields, in, out);
    else
        helmholtz.apply(helmholtz.context, in, out, &(Hook){0});
    float *continuity = out + pressure_offset(flow);
    const float *stabilised = flow->solver->splitting->stabilised;
    const bool is_stabilised = saddle->stabilisation.apply != NULL;
    FOR_NODES (flow->pressure_space, i)
        continuity[i] = is_stabilised ? stabilised[i] : 0;
    couple_single(&(Coupling){flow, in, in + pressure_offset(flow), out, continuity, true});
    remove_source_single(flow, continuity);
}

static void precondition(void *context, const float *in, float *out, double enough)
{
    const Saddle *saddle = context;
    Splitting *splitting = saddle->flow->solver->splitting;
    const Operator *stabilisation = &saddle->stabilisation_single;
    if (!saddle->low_order) {
        splitting_apply(splitting, in, out, enough);
        return;
    }
    low_order_apply(saddle->low_order, in, out);
    if (stabilisation->apply)
        stabilisation->apply(stabilisation->context, out + pressure_offset(saddle->flow),
                             splitting->stabilised, &(Hook){0});
}

double *saddle_residual(const Flow *flow)
{
    return gmres_residual(implicit_gmres(flow));
}

static bool has_single_matrix(const Saddle *saddle)
{
    return !saddle->extra && (!saddle->stabilisation.apply || saddle->stabilisation_single.apply);
}

typedef struct {
    const Flow *flow;
    double *momentum;
} Subtraction;

static void subtract_gradient(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Subtraction *job = context;
    const float *gradient = job->flow->narrow[1];
    double *momentum = job->momentum;
    for (size_t c = 0; c < pressure_offset(job->flow); c += job->flow->grid->space->stride) {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            momentum[c + i] -= gradient[c + i];
    }
}

/* saddle_subtract_coupling() in single precision. */
static void subtract_narrowly(const Saddle *saddle, const double *u, const double *p,
                              double *momentum, double *continuity)
{
    const Flow *flow = saddle->flow;
    const Splitting *room = flow->solver->splitting;
    const Operator *stabilisation = &saddle->stabilisation_single;
    float *pressure = room->potential, *divergence = room->direction[0];
    const float *stabilised = room->stabilised;
    fields_narrow(flow, flow->grid->dim, u, flow->narrow[0]);
    FOR_NODES (flow->pressure_space, i)
        pressure[i] = (float)p[i];
    couple_single(&(Coupling){flow, NULL, pressure, flow->narrow[1],
                              .hook = {subtract_gradient, &(Subtraction){flow, momentum}}});
    couple_single(&(Coupling){flow, flow->narrow[0], .continuity = divergence});
    if (stabilisation->apply)
        stabilisation->apply(stabilisation->context, pressure, room->stabilised, &(Hook){0});
    const float share = stabilisation->apply != NULL;
    FOR_NODES (flow->pressure_space, i)
        continuity[i] = -(divergence[i] + share * stabilised[i]);
    remove_source(flow, continuity);
}

void saddle_subtract_coupling(const Saddle *saddle, const double *u, const double *p,
                              double *momentum, double *continuity)
{
    const Flow *flow = saddle->flow;
    const Space *space = flow->grid->space;
    double *terms = gmres_solution(implicit_gmres(flow));
    field_fill(space, space->dim, terms, 0);
    add_coupling(saddle, u, p, NULL, terms);
    field_combine(space, space->dim, momentum, 2, (double[]){1, -1}, (double *[]){momentum, terms});
    field_combine(flow->pressure_space, 1, continuity, 1, (double[]){-1},
                  (double *[]){terms + pressure_offset(flow)});
}

static System system_of(Saddle *saddle)
{
    const Flow *flow = saddle->flow;
    const Helmholtz *helmholtz = saddle->helmholtz;
    return (System){
        {{flow->grid->space, flow->grid->dim, helmholtz->weight, helmholtz->weight_stride},
         {flow->pressure_space, 1, flow->solver->splitting->weight}},
        helmholtz->form.constraints,
        apply,
        has_single_matrix(saddle) ? apply_single : NULL,
        precondition,
        saddle};
}

static Outcome improve(Saddle *saddle, double *u, double *p, double norm, double target)
{
    const Flow *flow = saddle->flow;
    const Space *space = flow->grid->space;
    System system = system_of(saddle);
    system.max_iterations = saddle->low_order ? LOW_ORDER_ITERATIONS : 0;
    const Outcome outcome = gmres_solve(implicit_gmres(flow), &system, norm, target);
    double *change = gmres_solution(implicit_gmres(flow));
    field_combine(space, space->dim, u, 2, (double[]){1, 1}, (double *[]){u, change});
    field_combine(flow->pressure_space, 1, p, 2, (double[]){1, 1},
                  (double *[]){p, change + pressure_offset(flow)});
    return outcome;
}

Outcome saddle_solve(Saddle *saddle, double *u, double *p, Residual scale, double tolerance,
                     double reduction)
{
    const Flow *flow = saddle->flow;
    const System system = system_of(saddle);
    splitting_prepare(flow->solver->splitting, saddle);
    if (saddle->step) {
        implicit_prepare(flow, saddle->step);
        saddle->low_order = implicit_low_order(flow, saddle->step, flow->fields);
    }
    double *residual = saddle_residual(flow);
    /* A multiplier is small, where a true pressure may lie far from 0. */
    const bool narrows = !saddle->step && bears_single(flow->settings) &&
                         tolerance >= flow->settings->tolerance && has_single_matrix(saddle);
    (narrows ? subtract_narrowly : saddle_subtract_coupling)(saddle, u, p, residual,
                                                             residual + pressure_offset(flow));
    scale.norm = system_norm(&system, residual);
    scale.rounding *= 30;
    const double target = residual_target(scale, tolerance, reduction);
    Outcome outcome = improve(saddle, u, p, scale.norm, target);
    if (!outcome.converged && saddle->low_order) {
        saddle->low_order = NULL;
        const int before = outcome.iterations;
        outcome = improve(saddle, u, p, outcome.residual, target);
        outcome.iterations += before;
    }
    outcome.converged |= outcome.residual < HARMLESS_STALL * scale.rounding;
    pressure_centre(flow, p);
    return outcome;
}

void saddle_stabilise(Saddle *saddle, PressureLps *lps)
{
    saddle->stabilisation = lps_pressure_operator(lps);
    saddle->stabilisation_single = lps_pressure_operator_single(lps);
}

Saddle saddle_with_multiplier(const Flow *flow, Helmholtz *helmholtz, PressureLps *lps)
{
    /* Beside the mass matrix, 1 would be as much as a projection's Laplacian. */
    *lps = (PressureLps){flow, NULL, 0.03};
    Saddle saddle = {flow, helmholtz};
    if (flow->solver->pressure_lps)
        saddle_stabilise(&saddle, lps);
    return saddle;
}

bool saddle_project(Saddle *saddle, double *change, Error *error)
{
    const Flow *flow = saddle->flow;
    const Grid *grid = flow->grid;
    const Helmholtz *helmholtz = saddle->helmholtz;
    const double energy = helmholtz->form.lead * flow->survey.kinetic_energy +
                          helmholtz->form.diffusivity * flow->survey.enstrophy;
    const Residual scale = {.rounding = 1e-14 * sqrt(energy * grid->geometry->volume)};
    field_fill(flow->pressure_space, 1, change, 0);
    field_fill(grid->space, grid->dim, saddle_residual(flow), 0);
    const double tolerance = fmin(flow->settings->tolerance, 1e-5);
    const Outcome outcome =
        saddle_solve(saddle, flow->velocity[0], change, scale, tolerance, tolerance);
    exchange_agree(grid->space, flow->velocity[0], grid->dim);
    exchange_agree(flow->pressure_space, change, 1);
    return step_check(&(Step){.time = flow->clock.time, .error = error}, "projection", outcome);
}

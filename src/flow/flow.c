#include "base/memory.h"
#include "fem/exchange.h"
#include "flow/convection.h"
#include "flow/faces.h"
#include "flow/lps.h"
#include "flow/step.h"

#include <string.h>

static void create_fields(Flow *flow)
{
    Solver *solver = flow->solver;
    const Space *space = flow->grid->space;
    for (int j = 0; j < N_LEVELS; j++) {
        flow->velocity[j] = field_create(space, space->dim);
        flow->pressure[j] = field_create(flow->pressure_space, 1);
    }
    solver->next_velocity = field_create(space, space->dim);
    solver->next_pressure = field_create(flow->pressure_space, 1);
    solver->history = field_create(space, space->dim);
    solver->forcing = field_create(space, space->dim);
    solver->residual = field_create(space, space->dim);
    if (flow->settings->force && formula_uses_space(flow->settings->force))
        solver->force = field_create(space, space->dim);
    solver->force_time = NAN;
    solver->inertia = memory_zeroed(solver->conditions->constraints.fixed.count, sizeof(double[3]));
    const size_t n_batches = 2 * (size_t)space->cells->n_groups;
    solver->speed =
        memset(memory_aligned(2 * n_batches, sizeof(Lanes)), 0, 2 * n_batches * sizeof(Lanes));
    solver->rate = solver->speed + n_batches;
}

static void create_terms(Flow *flow)
{
    const FlowSettings *settings = flow->settings;
    const Grid *grid = flow->grid;
    Solver *solver = flow->solver;
    const bool convects = settings->equations == EQUATIONS_NAVIER_STOKES;
    if (convects)
        solver->dealiasing = convection_rule(grid->space);
    if (settings->stabilization != STABILIZATION_LPS)
        return;
    solver->stiffness = lps_stiffness(grid->geometry->nodes);
    solver->velocity_buffer = buffer_create(grid->space, 1 + (convects ? grid->dim : 0));
    if (settings->scheme == SCHEME_PRESSURE_CORRECTION)
        solver->pressure_buffer = buffer_create(grid->space, grid->dim);
}

Flow *flow_create(const Forest *forest, const FlowSettings *settings, Origin mesh_origin,
                  Timer *timer, Error *error)
{
    Grid *grid = grid_create(forest, settings->degree, settings->backend, mesh_origin, error);
    if (!grid)
        return NULL;
    Flow *flow = NEW(Flow, 1);
    *flow = (Flow){settings, grid, grid->space, timer};
    Solver *solver = flow->solver = NEW(Solver, 1);
    solver->conditions = conditions_create(grid, settings);
    solver->poisson = poisson_create(grid->space, grid->geometry, solver->conditions->outflow);
    solver->helmholtz = helmholtz_create(grid, solver->poisson->laplacian,
                                         multigrid_laplacian(solver->poisson->multigrid),
                                         &solver->conditions->constraints);
    solver->outflow_area = faces_outflow_areas(flow);
    create_terms(flow);
    create_fields(flow);
    const Phase phase = timer->phase;
    const bool ready = !settings->has_bulk_velocity || bulk_create(flow, error);
    timer_switch(timer, phase);
    if (ready)
        return flow;
    flow_free(flow);
    return NULL;
}

void flow_free(Flow *flow)
{
    if (!flow)
        return;
    Solver *solver = flow->solver;
    for (int j = 0; j < N_LEVELS; j++) {
        free(flow->velocity[j]);
        free(flow->pressure[j]);
    }
    void *arrays[] = {solver->next_velocity, solver->next_pressure, solver->history,
                      solver->forcing,       solver->residual,      solver->force,
                      solver->inertia,       solver->speed,         solver->outflow_area};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
    gauges_free(solver->gauges);
    bulk_free(solver->bulk);
    buffer_free(solver->velocity_buffer);
    buffer_free(solver->pressure_buffer);
    rule_free(solver->dealiasing);
    helmholtz_free(solver->helmholtz);
    poisson_free(solver->poisson);
    conditions_free(solver->conditions);
    free(solver);
    grid_free(flow->grid);
    free(flow);
}

void flow_refresh(Flow *flow)
{
    flow->survey = survey_velocity(flow, flow->velocity[0]);
}

bool flow_initialise(Flow *flow, Error *error)
{
    const Formula *velocity = flow->settings->initial_velocity;
    const Formula *pressure = flow->settings->initial_pressure;
    flow->clock = (Clock){.n_levels = 1};
    if ((velocity &&
         !grid_evaluate(flow->grid, velocity, 0, flow->velocity[0], ERROR_INPUT, error)) ||
        (pressure &&
         !grid_evaluate(flow->grid, pressure, 0, flow->pressure[0], ERROR_INPUT, error)))
        return false;
    /* This work counts as set-up, whichever phases it passes through. */
    Timer *timer = flow->timer, scratch = timer_start();
    flow->timer = &scratch;
    flow_refresh(flow);
    const bool ready = step_initial_pressure(flow, pressure != NULL, ERROR_INPUT, error);
    flow->timer = timer;
    flow->iterations = (Iterations){0};
    return ready;
}

char *flow_describe(const Flow *flow)
{
    static const char *const schemes[] = {"velocity correction", "pressure correction"};
    static const char *const backends[] = {BACKEND_NAMES};
    const FlowSettings *settings = flow->settings;
    return memory_format(
        "Q%d, %s, BDF%d, %s\n"
        "pressure: CG and multigrid; coarse solver: %s\n"
        "kernels: back end %s, %d cells a batch",
        settings->degree, schemes[settings->scheme], settings->time.integrator + 1,
        settings->stabilization == STABILIZATION_LPS ? "LPS" : "no stabilisation",
        coarse_solver_describe(multigrid_coarse_solver(flow->solver->poisson->multigrid)),
        backends[settings->backend], LANES);
}

double flow_memory(const FlowSettings *settings, int dim, int64_t n_cells, bool curved)
{
    const double nodes = power(settings->degree, dim), points = power(settings->degree + 1, dim);
    const double per_node = 150 + 95 * dim, per_point = 8 * dim + 7 * dim * (dim + 1);
    const double per_cell = dim == 3 ? 2500 : 1000;
    return (double)n_cells * (per_cell + per_node * nodes + (curved ? per_point * points : 0));
}

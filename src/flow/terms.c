/* The explicit side of the momentum equation. */
#include "flow/convection.h"
#include "flow/lps.h"

bool force_update(Flow *flow, double time, ErrorKind kind, Error *error)
{
    Solver *solver = flow->solver;
    const Formula *formula = flow->settings->force;
    if (!formula || time == solver->force_time ||
        (!isnan(solver->force_time) && !formula_uses_time(formula)))
        return true;
    solver->force_time = time;
    if (solver->force)
        return grid_evaluate(flow->grid, formula, time, solver->force, kind, error);
    double *value = solver->uniform_force;
    formula_evaluate(formula, (double[3]){0}, time, value);
    return isfinite(value[0] + value[1] + value[2]) ||
           grid_evaluate(flow->grid, formula, time, solver->forcing, kind, error);
}

typedef struct {
    const Flow *flow;
    const Step *step;
} Job;

static void add_terms(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Solver *solver = job->flow->solver;
    const Rule *nodes = grid->geometry->nodes;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    CellField out;
    if (solver->dealiasing) {
        const CellField u = cell_read(batch, grid->space, job->step->velocity, grid->dim);
        out = convection_cell(batch, nodes, solver->dealiasing, &mapping, &u, &u);
    } else {
        out = cell_zeros(batch, grid->dim, nodes->size);
    }
    if (solver->velocity_buffer)
        lps_velocity_end(job->flow, batch, &mapping, job->flow->velocity[0], &out);
    cell_add(batch, grid->space, &out, solver->forcing);
}

static void subtract_from_force(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Flow *flow = ((Job *)context)->flow;
    const Solver *solver = flow->solver;
    const size_t stride = flow->grid->space->stride;
    const double *mass = flow->grid->mass;
    for (int c = 0; c < flow->grid->dim; c++) {
        const double uniform = solver->uniform_force[c] + flow->clock.bulk_force[c];
        double *forcing = solver->forcing + c * stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            forcing[i] = uniform - forcing[i] / mass[i];
        if (!solver->force)
            continue;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            forcing[i] += solver->force[c * stride + i];
    }
}

void explicit_terms(Flow *flow, const Step *step)
{
    const Solver *solver = flow->solver;
    const Grid *grid = flow->grid;
    const Target target = {grid->space, solver->forcing, grid->dim,
                           .keep = solver->velocity_buffer != NULL, .finish = subtract_from_force};
    if (solver->velocity_buffer)
        lps_velocity_begin(flow, step, flow->velocity[0], solver->forcing);
    loop_run(grid->cells,
             &(Loop){.work = add_terms, .context = &(Job){flow, step}, .targets = {target}});
}

/* Incremental pressure correction: a velocity u~ from the old pressure, then
 *
 *   (grad (p - p_old), grad q) + lead S(p, q) = -lead (div u~, q),
 *
 * with the stabilisation S, and u = u~ - grad (p - p_old) / lead. */
#include "flow/faces.h"
#include "flow/lps.h"
#include "flow/projection.h"

typedef struct {
    const Flow *flow;
    const Step *step;
} Job;

static void add_sources(void *context, Batch *batch)
{
    const Job *job = context;
    const Flow *flow = job->flow;
    const Grid *grid = flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    const CellField old = cell_read(batch, flow->pressure_space, flow->pressure[0], 1);
    const CellField q = cell_values(batch, 1, nodes->size);
    laplacian_cell(flow->solver->poisson->laplacian, batch, old.value[0], q.value[0]);
    const CellField u = cell_read(batch, grid->space, job->step->velocity, grid->dim);
    cell_add_divergence(batch, nodes, &mapping, &u, lanes_of(-job->step->lead), q.value[0]);
    cell_add(batch, flow->pressure_space, &q, flow->solver->residual);
    faces_add_outflow_pressure(flow, job->step, batch, &mapping,
                               flow->solver->residual + flow->pressure_space->stride);
}

bool pressure_correction(Flow *flow, Step *step)
{
    if (!momentum_solve(flow, step, flow->pressure[0]))
        return false;
    timer_switch(flow->timer, PHASE_PRESSURE);
    loop_run(flow->grid->cells, &(Loop){.work = add_sources,
                                        .context = &(Job){flow, step},
                                        .targets = {projection_target(flow)}});
    PressureLps lps = {flow, step};
    const Operator stabilised = lps_pressure_operator(&lps);
    if (!projection_solve(flow, step, flow->solver->pressure_buffer ? &stabilised : NULL))
        return false;
    double *increment = flow->solver->history;
    field_combine(flow->pressure_space, 1, increment, 2, (double[]){1, -1},
                  (double *[]){step->pressure, flow->pressure[0]});
    projection_correct(flow, increment, 1 / step->lead, step->velocity);
    return true;
}

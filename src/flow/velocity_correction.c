/* Velocity correction: the pressure from the explicit terms, then the velocity. With h the history,
 * F the forcing and g the boundary values,
 *
 *   (grad p, grad q) = (F - nu curl curl u*, grad q) - theta (div h, q) + <(h - lead g) . n, q>.
 *
 * theta = 1 would remove all divergence in one step, and the pressure's error would grow as 1 / dt.
 * theta = dt / tau_1 removes it at the rate of a stabilisation instead. */
#include "flow/faces.h"
#include "flow/projection.h"
#include <stdlib.h>
static double knob(const char *name, double fallback)
{
    return getenv(name) ? atof(getenv(name)) : fallback;
}

typedef struct {
    const Flow *flow;
    const Step *step;
} Job;

INLINE void submit_forcing(const int dim, const Mapping mapping, const CellField *forcing,
                           const CellField *test, int size)
{
    for (int q = 0; q < size; q++) {
        const Lanes weight = mapping_weight(dim, &mapping, q);
        Lanes flux[3];
        EACH (d, dim)
            flux[d] = weight * forcing->value[d][q];
        point_submit(dim, &mapping, test, 0, q, flux);
    }
}

static void add_sources(void *context, Batch *batch)
{
    const Job *job = context;
    const Flow *flow = job->flow;
    const Solver *solver = flow->solver;
    const Grid *grid = flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    CellField q = cell_zeros(batch, 1, nodes->size);

    Batch inner = *batch;
    Lanes spacing;
    const Lanes theta = lanes_min(
        knob("TH", 1) * job->step->dt * cell_frequency(flow, batch, &spacing), lanes_of(1));
    const CellField history = cell_read(&inner, grid->space, solver->history, grid->dim);
    cell_add_divergence(&inner, nodes, &mapping, &history, -theta, q.value[0]);
    faces_add_flux(flow, &inner, &mapping, solver->conditions->fixed, &history, -job->step->lead,
                   job->step->velocity, &q);

    const CellField forcing = cell_read(batch, grid->space, solver->forcing, grid->dim);
    for (int d = 0; d < grid->dim; d++)
        q.gradient[0][d] = forcing.value[d];
    BY_DIM(grid->dim, submit_forcing, mapping, &forcing, &q, nodes->size);
    faces_add_vorticity(flow, job->step, batch, &mapping, &q);
    cell_integrate(batch, nodes, &q, true);
    cell_add(batch, flow->pressure_space, &q, solver->residual);
    faces_add_outflow_pressure(flow, job->step, batch, &mapping,
                               solver->residual + flow->pressure_space->stride);
}

bool projection_pressure(Flow *flow, Step *step)
{
    timer_switch(flow->timer, PHASE_PRESSURE);
    loop_run(flow->grid->cells, &(Loop){.work = add_sources,
                                        .context = &(Job){flow, step},
                                        .targets = {projection_target(flow)}});
    return projection_solve(flow, step, NULL);
}

bool velocity_correction(Flow *flow, Step *step)
{
    return projection_pressure(flow, step) && momentum_solve(flow, step, step->pressure);
}

/* LPS of the pressure, in one precision. */
#include "schemes/lps_pressure.h"
#include "terms/lps.h"

typedef struct {
    const PressureLps *lps;
    const Fluctuation *buffer;
    const Real *in;
    Real *out;
} Job;

/* The physical gradient of the input, in the buffer's room. */
static CellField pressure_gradient(const Job *job, Batch *batch, const Mapping *mapping,
                                   CellField *p)
{
    const Grid *grid = job->lps->flow->grid;
    *p = cell_read(batch, grid->space, job->in, 1);
    cell_differentiate(batch, grid_nodes(grid), p);
    const CellField gradient = fluctuation_room(job->buffer, batch);
    BY_DIM(grid->dim, cell_physical_gradient, *mapping, p, &gradient, grid->space->size);
    return gradient;
}

static void project_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Mapping mapping = grid_mapping(job->lps->flow->grid, batch);
    CellField p;
    const CellField gradient = pressure_gradient(job, batch, &mapping, &p);
    fluctuation_collect(job->buffer, batch, &gradient);
}

INLINE void submit_fluxes(const int dim, const Mapping mapping, const CellField *fluxes,
                          const CellField *out, int size)
{
    for (int q = 0; q < size; q++) {
        Vec flux[3];
        point_value(dim, fluxes, q, flux);
        point_submit(dim, &mapping, out, 0, q, flux);
    }
}

static void weigh(const Job *job, Batch *batch, const Mapping *mapping, const CellField *gradient)
{
    const PressureLps *lps = job->lps;
    const Vec tau = FROM_HALVES(batch, half, lps_pressure_coefficient(lps, &half));
    fluctuation_weigh(job->buffer, batch, mapping, (Vec[]){tau, tau, tau}, gradient);
}

#ifdef SINGLE
/* The values are kept, to be tested together with the remainder. */
static void begin_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Mapping mapping = grid_mapping(job->lps->flow->grid, batch);
    const CellField gradient = fluctuation_room(job->buffer, batch);
    weigh(job, batch, &mapping, &gradient);
}
#else
static void begin_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->lps->flow->grid;
    const Mapping mapping = grid_mapping(grid, batch);
    CellField p;
    const CellField gradient = pressure_gradient(job, batch, &mapping, &p);
    weigh(job, batch, &mapping, &gradient);
    BY_DIM(grid->dim, submit_fluxes, mapping, &gradient, &p, grid->space->size);
    const Lanes *values = p.value[0];
    p.value[0] = batch_array(batch, grid->space->size);
    if (job->lps->with_laplacian)
        laplacian_cell(job->lps->flow->solver->poisson->laplacian, batch, values, p.value[0]);
    cell_integrate(batch, grid->geometry->nodes, &p, job->lps->with_laplacian);
    cell_add(batch, grid->space, &p, job->out);
}
#endif

static void end_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->lps->flow->grid;
    const Mapping mapping = grid_mapping(grid, batch);
    const CellField remainder = fluctuation_remainder(job->buffer, batch);
    CellField q = cell_values(batch, 1, grid->space->size);
    cell_gradients(batch, &q, grid->space->size);
    BY_DIM(grid->dim, submit_fluxes, mapping, &remainder, &q, grid->space->size);
    cell_integrate(batch, grid_nodes(grid), &q, false);
    cell_to_true_size(grid, q.value[0]);
    cell_add(batch, grid->space, &q, job->out);
}

static void apply_pressure(void *context, const void *in, void *out, Hook *hook)
{
    const PressureLps *lps = context;
    const Grid *grid = lps->flow->grid;
    Job job = {lps, lps->flow->solver->TYPED(pressure_lps), in, out};
    loop_run(grid->cells,
             &(Loop){project_pressure, &job, IS_SINGLE, {fluctuation_mean_target(job.buffer)}});
    Loop second = {begin_pressure, &job, IS_SINGLE, {fluctuation_adjoint_target(job.buffer)}};
    if (!IS_SINGLE)
        second.targets[1] = (Target){grid->space, out, 1};
    loop_run(grid->cells, &second);
    const Target target = {grid->space, out, 1, !IS_SINGLE, hook->work, hook->context};
    hook_loop(grid->cells, &(Loop){end_pressure, &job, IS_SINGLE, {target}}, hook);
}

Operator TYPED(lps_pressure_operator)(PressureLps *lps)
{
    return (Operator){lps->flow->grid->space, 1, apply_pressure, lps};
}

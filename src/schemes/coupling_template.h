/* The coupling of velocity and pressure, in one precision. */
#include "schemes/coupling.h"

static const Rule *raising(const Flow *flow)
{
    return IS_SINGLE ? flow->solver->raising_single : flow->raising;
}

static void add_gradient(const Coupling *job, Batch batch, const Mapping *mapping)
{
    const Grid *grid = job->flow->grid;
    const Rule *nodes = grid_nodes(grid);
    const CellField p =
        cell_read_raised(&batch, job->flow->pressure_space, raising(job->flow), job->p);
    const CellField out = cell_zeros(&batch, grid->dim, nodes->size);
    const Real unit = (Real)grid_unit(grid);
    const Mapping local = *mapping;
    for (int q = 0, dim = grid->dim; q < nodes->size; q++)
        p.value[0][q] = -unit * (p.value[0][q] * mapping_weight(dim, &local, q));
    cell_test_divergence(&batch, nodes, mapping, p.value[0], &out);
    cell_add(&batch, grid->space, &out, job->momentum);
}

static void add_divergence(const Coupling *job, Batch batch, const Mapping *mapping)
{
    const Grid *grid = job->flow->grid;
    const Rule *nodes = grid_nodes(grid);
    const CellField u = cell_read(&batch, grid->space, job->u, grid->dim);
    CellField q = cell_zeros(&batch, 1, nodes->size);
    cell_add_divergence(&batch, nodes, mapping, &u, vec_of(1), q.value[0]);
    cell_to_true_size(grid, q.value[0]);
    if (job->extra)
        job->extra(job->flow, batch, mapping, &u, &q);
    cell_add_restricted(&batch, job->flow->pressure_space, raising(job->flow), q.value[0],
                        job->continuity);
}

static void couple_batch(void *context, Batch *batch)
{
    const Coupling *job = context;
    const Mapping mapping = grid_mapping(job->flow->grid, batch);
    if (job->p)
        add_gradient(job, *batch, &mapping);
    if (job->u)
        add_divergence(job, *batch, &mapping);
}

static void finish_coupling(void *context, int32_t begin, int32_t end, double *sums)
{
    const Coupling *job = context;
    if (job->p)
        TYPED(constraints_apply)
    (job->flow->fields->constraints, job->momentum, 0, job->momentum, begin, end);
    hook_run(&job->hook, begin, end, sums);
}

void TYPED(couple)(Coupling *job)
{
    const Space *space = job->flow->grid->space;
    const Target momentum = {space, job->momentum, space->dim, job->keep};
    const Target continuity = {job->flow->pressure_space, job->continuity, 1, job->keep};
    Loop loop = {couple_batch, job, IS_SINGLE, {job->p ? momentum : continuity}};
    loop.targets[0].finish = finish_coupling;
    if (job->p && job->u && continuity.space == space)
        loop.targets[0].components++;
    else if (job->p && job->u)
        loop.targets[1] = continuity;
    hook_loop(space->cells, &loop, &job->hook);
}

static void add_up(void *context, int32_t begin, int32_t end, double *sums)
{
    const Real *values = context;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * LANES)
    for (int32_t i = begin; i < end; i++)
        sum += values[i];
    sums[0] += sum;
}

void TYPED(remove_source)(const Flow *flow, Real *continuity)
{
    if (!flow->solver->poisson->singular)
        return;
    double total;
    nodes_run(flow->pressure_space, add_up, continuity, 1, &total);
    const double source = total / flow->grid->geometry->volume, *mass = flow->pressure_mass;
    FOR_NODES (flow->pressure_space, i)
        continuity[i] -= (Real)(source * mass[i]);
}

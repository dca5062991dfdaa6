/* The solver's own operators, called as a run calls them. */
#include "base/memory.h"
#include "bench/counts.h"
#include "fem/exchange.h"
#include "flow/survey.h"
#include "linear/laplace_operator.h"
#include "linear/poisson.h"
#include "terms/convection.h"
#include "terms/fluctuation.h"
#include "transport/transport.h"

void workload_fields(Workload *workload, int components)
{
    const Grid *grid = workload->stage->grid;
    const Space *space = grid->space;
    workload->in = field_create(space, components);
    workload->out = field_create(space, components);
    FOR_RANGES (space, k)
        for (int32_t i = space->range[k]; i < space->range[k + 1]; i++) {
            double x[3];
            grid_node(grid, i, x);
            const double phase = 1e4 * (x[0] + x[1] * x[1] + x[2] * x[0] + 0.3 * x[2] * x[2]);
            for (int c = 0; c < components; c++)
                workload->in[c * space->stride + i] = sin(phase + c) + sin(7 * x[0] + 3 * x[1]);
        }
    exchange_agree(space, workload->in, components);
}

static bool apply_mass(Workload *workload, Error *error)
{
    (void)error;
    const double *mass = workload->stage->grid->mass, *in = workload->in;
    double *out = workload->out;
    FOR_NODES (workload->stage->grid->space, i)
        out[i] = mass[i] * in[i];
    return true;
}

void workload_mass(Workload *workload)
{
    const Space *space = workload->stage->grid->space;
    workload_fields(workload, 1);
    workload->apply = apply_mass;
    workload->flops = space->n_nodes;
    workload->bytes = count_vectors(space, 4);
}

static bool apply_laplace(Workload *workload, Error *error)
{
    (void)error;
    const Operator matrix = laplace_operator(workload->data);
    matrix.apply(matrix.context, workload->in, workload->out, &(Hook){0});
    return true;
}

static void release_laplace(Workload *workload)
{
    laplacian_free(workload->data);
}

void workload_laplace(Workload *workload)
{
    const Grid *grid = workload->stage->grid;
    workload_fields(workload, 1);
    workload->data = laplacian_create(grid->space, grid->geometry, false);
    workload->apply = apply_laplace;
    workload->release = release_laplace;
    workload->bytes = count_vectors(grid->space, 3);
    count_laplacian(workload, workload->data, 1);
}

static bool apply_helmholtz(Workload *workload, Error *error)
{
    (void)error;
    const Operator matrix = helmholtz_operator(workload->stage->flow->transport->helmholtz);
    matrix.apply(matrix.context, workload->in, workload->out, &(Hook){0});
    return true;
}

void workload_helmholtz(Workload *workload)
{
    const Space *space = workload->stage->grid->space;
    Helmholtz *helmholtz = workload->stage->flow->transport->helmholtz;
    helmholtz_set(helmholtz, (HelmholtzForm){workload->stage->flow->fields->constraints, 100, 1e-3,
                                             .has_friction = true});
    workload_fields(workload, space->dim);
    workload->apply = apply_helmholtz;
    workload->flops = 4.0 * space->dim * space->n_nodes;
    workload->bytes = count_vectors(space, 3 * space->dim + 1);
    count_laplacian(workload, helmholtz->laplacian, space->dim);
}

/* The division by the mass with which a step finishes its terms. */
static void divide_by_mass(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Flow *flow = context;
    const double *mass = flow->grid->mass;
    for (int c = 0; c < flow->grid->dim; c++) {
        double *forcing = flow->transport->forcing + c * flow->grid->space->stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            forcing[i] /= -mass[i];
    }
}

static bool apply_one_term(Flow *flow, TermMaker *term)
{
    Step step = step_weights(&flow->clock, flow->settings, 1e-3);
    step.advecting = step.extrapolated = step.velocity = flow->velocity[0];
    const Pass pass = {flow, &step, PASS_RESIDUAL, 0, flow->grid->dim};
    const Target target = {
        flow->grid->space, flow->transport->forcing, pass.count, false, divide_by_mass, flow};
    return terms_apply_one(flow->terms, term, pass, target);
}

static bool apply_convection(Workload *workload, Error *error)
{
    return apply_one_term(workload->stage->flow, convection_term) ||
           error_add(error, ERROR_INPUT, "whorl bench: Stokes flow has no convection");
}

void workload_convection(Workload *workload)
{
    const Grid *grid = workload->stage->grid;
    const Rule *nodes = grid->geometry->nodes;
    const int dim = grid->dim;
    workload->apply = apply_convection;
    const ConvectionKernel *kernel = convection_kernel_create(workload->stage->flow, false);
    const double general = count_mappings(workload, nodes);
    const double cell = (1 - general) * convection_flops(kernel, false) +
                        general * (convection_flops(kernel, true) + 2 * dim * dim * nodes->size) +
                        tensor_flops(&nodes->derivative) + (3 * dim - 1) * nodes->size;
    workload->flops += grid->cells->forest->n_cells * cell + 2.0 * dim * grid->space->n_nodes;
    workload->bytes += count_vectors(grid->space, 3 * dim + 1) + count_indices(grid->space);
}

static bool apply_lps(Workload *workload, Error *error)
{
    Flow *flow = workload->stage->flow;
    if (flow->settings->convection == CONVECTION_EXPLICIT)
        survey_take(flow, flow->velocity[0], flow->pressure[0], flow->clock.time);
    return apply_one_term(flow, lps_term) ||
           error_add(error, ERROR_INPUT, "whorl bench: this case has no LPS");
}

void workload_lps(Workload *workload)
{
    const Grid *grid = workload->stage->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Fluctuation *lps = workload->stage->flow->lps;
    workload->apply = apply_lps;
    if (!lps)
        return;
    const int dim = grid->dim, terms = lps->components;
    double general = 0;
    for (int loop = 0; loop < 3; loop++)
        general = count_mappings(workload, nodes);
    const double mapped = dim * (1 + general * (2 * dim - 2));
    const double transfers =
        tensor_flops(&lps->down->interpolate) + tensor_flops(&lps->down->interpolate_transposed) +
        tensor_flops(&lps->up->interpolate) + tensor_flops(&lps->up->interpolate_transposed);
    const double pointwise = (4 * dim + 1) * mapped + 6 * dim * dim + 14 * dim + 3 * terms;
    workload->flops += grid->cells->forest->n_cells *
                       (4 * dim * tensor_flops(&nodes->derivative) +
                        terms * (transfers + 2 * lps->space->size) + pointwise * nodes->size);
    workload->bytes += count_vectors(grid->space, 7 * dim + 1) + 3 * count_indices(grid->space) +
                       count_vectors(lps->space, 6 * terms + 2) + 3 * count_indices(lps->space);
}

static bool apply_pressure(Workload *workload, Error *error)
{
    Poisson *poisson = workload->data;
    const Grid *grid = workload->stage->grid;
    double *x = workload->out, *b = x + grid->space->stride;
    FOR_NODES (grid->space, i) {
        x[i] = 0;
        b[i] = grid->mass[i] * workload->in[i];
    }
    const Outcome outcome = poisson_solve(poisson, NULL, grid->mass, x, b, (Goal){1e-8, 1e-8});
    workload->iterations += outcome.iterations;
    return step_check(&(Step){.error = error}, "pressure", outcome);
}

static void release_pressure(Workload *workload)
{
    poisson_free(workload->data);
}

void workload_pressure(Workload *workload)
{
    const Stage *stage = workload->stage;
    bool *open = NEW(bool, stage->coarse->n_boundaries);
    for (int k = 0; k < stage->c->flow.n_boundaries; k++) {
        const BoundarySettings *boundary = &stage->c->flow.boundaries[k];
        for (int i = 0; i < boundary->on.n_ids; i++)
            open[boundary->on.ids[i]] = boundary->type == BOUNDARY_OUTFLOW;
    }
    workload_fields(workload, 2);
    workload->data = poisson_create(stage->grid->space, stage->grid->geometry, open);
    workload->apply = apply_pressure;
    workload->release = release_pressure;
    free(open);
}

static bool apply_step(Workload *workload, Error *error)
{
    Flow *flow = workload->stage->flow;
    const bool advanced = flow_advance(flow, INFINITY, error);
    workload->iterations += flow->iterations.pressure;
    return advanced;
}

void workload_step(Workload *workload)
{
    workload->apply = apply_step;
}

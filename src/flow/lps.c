#include "flow/lps.h"
#include <stdlib.h>

/* The square of the fluctuation operator's norm falls from 3 at degree 2 towards 1. */
static double fluctuation_gain(int degree)
{
    return degree == 1 ? 1 : 1 + 4.0 / degree;
}

double lps_stiffness(const Rule *nodes)
{
    const int n = nodes->n;
    const double *slope = nodes->derivative.matrix.full, *w = nodes->weights;
    double mode[MAX_NODES] = {1}, value = 0;
    for (int iteration = 0; iteration < 30; iteration++) {
        double next[MAX_NODES] = {0};
        for (int q = 0; q < n; q++)
            for (int k = 0; k < n * n; k++)
                next[k / n] +=
                    slope[q * n + k / n] / w[k / n] * w[q] * slope[q * n + k % n] * mode[k % n];
        value = next[0];
        for (int i = 0; i < n; i++)
            mode[i] = next[i] / value;
    }
    return value;
}

/* The coefficients (5.5) and (5.6) of Ahmed, Chacon Rebollo, John and Rubino (2017). */
static Lanes tau_transport(const Flow *flow, const Step *step, const Batch *batch)
{
    Lanes spacing;
    return 1 / (1 / step->dt + cell_frequency(flow, batch, &spacing));
}

/* With 1 / dt in full the pressure would get worse as the step shrinks. What is left of it bounds
 * the solver's iterations where the fluid is at rest. */
static Lanes tau_pressure(const Flow *flow, const Step *step, const Batch *batch)
{
    Lanes spacing;
    return 1 / (1 / (300 * step->dt) + cell_frequency(flow, batch, &spacing));
}

static Lanes tau_divergence(const Flow *flow, const Batch *batch)
{
    Lanes spacing;
    const Lanes frequency = cell_frequency(flow, batch, &spacing);
    return spacing * spacing * frequency / 4;
}

static double knob(const char *name, double fallback)
{
    return getenv(name) ? atof(getenv(name)) : fallback;
}
/* The terms lag by a step, so each may take only a share of what the integrator can bear. */
static void lagged_weights(const Flow *flow, const Step *step, const Batch *batch, Lanes *weights)
{
    const Solver *solver = flow->solver;
    const Lanes *side = flow->grid->geometry->batches[batch->index].side;
    const double budget = knob("BUD", 0.3) * step->damping_limit /
                          (solver->stiffness * fluctuation_gain(flow->settings->degree));
    const Lanes rate = solver->rate[batch->index];
    Lanes curvature = {0};
    for (int d = 0; d < flow->grid->dim; d++) {
        curvature += 1 / (side[d] * side[d]);
        weights[d] = lanes_min(knob("TV", 1) * tau_transport(flow, step, batch),
                               budget / (rate * rate + 1e-100));
    }
    weights[solver->velocity_buffer->components - 1] =
        lanes_min(knob("TD", 1) * tau_divergence(flow, batch), budget / curvature);
}

INLINE void velocity_terms(const int dim, const Mapping mapping, const CellField *u,
                           const CellField *terms, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes w[3], gradient[3][3];
        point_value(dim, u, q, w);
        point_jacobian(dim, &mapping, u, q, gradient);
        lps_at_point(dim, terms, q, w, gradient);
    }
}

/* Tests `terms` with w . grad v and div v, through the gradients of `out`. */
INLINE void test_terms(const int dim, const Mapping mapping, const CellField *w,
                       const CellField *terms, const CellField *out, int size)
{
    const bool convects = terms->components > 1;
    for (int q = 0; q < size; q++) {
        Lanes advecting[3];
        point_value(dim, w, q, advecting);
        const Lanes divergence = terms->value[terms->components - 1][q];
        EACH (c, dim) {
            const Lanes term = convects ? terms->value[c][q] : (Lanes){0};
            Lanes flux[3];
            EACH (d, dim)
                flux[d] = term * advecting[d];
            flux[c] += divergence;
            point_submit(dim, &mapping, out, c, q, flux);
        }
    }
}

typedef struct {
    const Flow *flow;
    const Step *step;
    const double *in;
    double *out;

} Job;

static void begin_velocity(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Buffer *buffer = job->flow->solver->velocity_buffer;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    CellField u = cell_read(batch, grid->space, job->in, grid->dim);
    cell_differentiate(batch, nodes, &u);
    const CellField terms = cell_values(batch, buffer->components, nodes->size);
    BY_DIM(grid->dim, velocity_terms, mapping, &u, &terms, nodes->size);
    Lanes weights[4];
    lagged_weights(job->flow, job->step, batch, weights);
    buffer_fluctuate(buffer, batch, &mapping, weights, &terms);
    BY_DIM(grid->dim, test_terms, mapping, &u, &terms, &u, nodes->size);
    cell_integrate(batch, nodes, &u, false);
    cell_add(batch, grid->space, &u, job->out);
}

void lps_velocity_begin(const Flow *flow, const Step *step, const double *u, double *out)
{
    const Grid *grid = flow->grid;
    loop_run(grid->cells,
             &(Loop){.work = begin_velocity,
                     .context = &(Job){flow, step, u, out},
                     .targets = {{grid->space, out, grid->dim},
                                 buffer_adjoint_target(flow->solver->velocity_buffer)}});
}

void lps_velocity_end(const Flow *flow, Batch *batch, const Mapping *mapping, const double *u,
                      CellField *out)
{
    const Grid *grid = flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    Batch inner = *batch;
    const CellField w = cell_read(&inner, grid->space, u, grid->dim);
    const CellField terms = buffer_remainder(flow->solver->velocity_buffer, &inner);
    cell_gradients(&inner, out, nodes->size);
    BY_DIM(grid->dim, test_terms, *mapping, &w, &terms, out, nodes->size);
    cell_integrate(batch, nodes, out, true);
}

/* The physical gradient of the input, as the values of a new field. */
static CellField pressure_gradient(const Job *job, Batch *batch, const Mapping *mapping,
                                   CellField *p)
{
    const Grid *grid = job->flow->grid;
    *p = cell_read(batch, grid->space, job->in, 1);
    cell_differentiate(batch, grid->geometry->nodes, p);
    const CellField gradient = cell_values(batch, grid->dim, grid->space->size);
    BY_DIM(grid->dim, cell_physical_gradient, *mapping, p, &gradient, grid->space->size);
    return gradient;
}

static void project_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Geometry *geometry = job->flow->grid->geometry;
    const Mapping mapping = geometry_mapping(geometry, batch, geometry->nodes);
    CellField p;
    const CellField gradient = pressure_gradient(job, batch, &mapping, &p);
    buffer_collect(job->flow->solver->pressure_buffer, batch, &gradient);
}

INLINE void submit_fluxes(const int dim, const Mapping mapping, const CellField *fluxes,
                          const CellField *out, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes flux[3];
        point_value(dim, fluxes, q, flux);
        point_submit(dim, &mapping, out, 0, q, flux);
    }
}

static void begin_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    CellField p;
    const CellField gradient = pressure_gradient(job, batch, &mapping, &p);
    const Lanes tau = job->step->lead * tau_pressure(job->flow, job->step, batch);
    buffer_fluctuate(job->flow->solver->pressure_buffer, batch, &mapping, (Lanes[]){tau, tau, tau},
                     &gradient);
    BY_DIM(grid->dim, submit_fluxes, mapping, &gradient, &p, grid->space->size);
    const Lanes *values = p.value[0];
    p.value[0] = batch_array(batch, grid->space->size);
    laplacian_cell(job->flow->solver->poisson->laplacian, batch, values, p.value[0]);
    cell_integrate(batch, grid->geometry->nodes, &p, true);
    cell_add(batch, grid->space, &p, job->out);
}

static void end_pressure(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    const CellField remainder = buffer_remainder(job->flow->solver->pressure_buffer, batch);
    CellField q = cell_values(batch, 1, grid->space->size);
    cell_gradients(batch, &q, grid->space->size);
    BY_DIM(grid->dim, submit_fluxes, mapping, &remainder, &q, grid->space->size);
    cell_integrate(batch, grid->geometry->nodes, &q, false);
    cell_add(batch, grid->space, &q, job->out);
}

static void apply_pressure(void *context, const void *in, void *out, Hook *hook)
{
    const PressureLps *lps = context;
    const Grid *grid = lps->flow->grid;
    const Buffer *buffer = lps->flow->solver->pressure_buffer;
    Job job = {lps->flow, lps->step, in, out};
    loop_run(grid->cells, &(Loop){.work = project_pressure,
                                  .context = &job,
                                  .targets = {buffer_mean_target(buffer)}});
    loop_run(grid->cells,
             &(Loop){.work = begin_pressure,
                     .context = &job,
                     .targets = {{grid->space, out, 1}, buffer_adjoint_target(buffer)}});
    const Target target = {grid->space, out, 1, true, hook->work, hook->context};
    hook_loop(grid->cells, &(Loop){.work = end_pressure, .context = &job, .targets = {target}},
              hook);
}

Operator lps_pressure_operator(PressureLps *lps)
{
    return (Operator){lps->flow->grid->space, 1, apply_pressure, lps};
}

/* The implicit side of the momentum equation. */
#include "fem/exchange.h"
#include "flow/faces.h"

enum { RESIDUAL, FORCING, ACCELERATION, INERTIA, N_SUMS };

typedef struct {
    const Flow *flow;
    const Step *step;
    const double *pressure;
} Job;

INLINE void add_pressure(const int dim, const Mapping mapping, double viscosity, const CellField *p,
                         const CellField *out, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes gradient[3];
        point_gradient(dim, &mapping, p, 0, q, gradient);
        const Lanes weight = mapping_weight(dim, &mapping, q);
        EACH (c, dim)
            out->value[c][q] = viscosity * out->value[c][q] + weight * gradient[c];
    }
}

static void add_stresses(void *context, Batch *batch)
{
    const Job *job = context;
    const Flow *flow = job->flow;
    const Grid *grid = flow->grid;
    const Space *space = grid->space;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    const CellField out = cell_values(batch, grid->dim, space->size);
    Lanes *u = batch_array(batch, space->size);
    for (int c = 0; c < grid->dim; c++) {
        batch_read(batch, space, job->step->velocity + c * space->stride, u);
        laplacian_cell(flow->solver->helmholtz->laplacian, batch, u, out.value[c]);
    }
    CellField p = cell_read(batch, flow->pressure_space, job->pressure, 1);
    cell_differentiate(batch, grid->geometry->nodes, &p);
    BY_DIM(grid->dim, add_pressure, mapping, flow->settings->viscosity, &p, &out, space->size);
    faces_subtract_traction(flow, job->step, batch, &mapping, &out);
    cell_add(batch, space, &out, flow->solver->residual);
}

static void form_residual(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    const Solver *solver = job->flow->solver;
    const Space *space = job->flow->grid->space;
    const double *mass = job->flow->grid->mass, lead = job->step->lead;
    const float *weight = solver->helmholtz->weight;
    double residual = 0, forcing = 0, acceleration = 0, inertia = 0;
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const size_t offset = c * space->stride;
        const double *u = job->step->velocity + offset, *h = solver->history + offset;
        const double *f = solver->forcing + offset;
        double *r = solver->residual + offset;
#pragma omp simd reduction(+ : forcing, acceleration, inertia)
        for (int32_t i = begin; i < end; i++) {
            const double rate = lead * u[i] - h[i], scale = weight[i] * mass[i] * mass[i];
            r[i] = mass[i] * (f[i] - rate) - r[i];
            forcing += scale * f[i] * f[i];
            acceleration += scale * rate * rate;
            inertia += scale * h[i] * h[i];
        }
    }
    constraints_apply(&solver->conditions->constraints, job->step->velocity, -1, solver->residual,
                      begin, end);
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const double *r = solver->residual + c * space->stride;
#pragma omp simd reduction(+ : residual)
        for (int32_t i = begin; i < end; i++)
            residual += weight[i] * r[i] * r[i];
    }
    sums[RESIDUAL] += residual;
    sums[FORCING] += forcing;
    sums[ACCELERATION] += acceleration;
    sums[INERTIA] += inertia;
}

/* The inertia of the guess is that of the result, since the fixed nodes keep their values. */
void momentum_note_inertia(Flow *flow, const Step *step)
{
    const Solver *solver = flow->solver;
    const NodeSet *fixed = &solver->conditions->constraints.fixed;
    const Grid *grid = flow->grid;
#pragma omp parallel for if (fixed->count > 1000)
    for (int32_t k = 0; k < fixed->count; k++)
        for (int c = 0; c < grid->dim; c++) {
            const size_t i = c * grid->space->stride + fixed->nodes[k];
            solver->inertia[k][c] =
                grid->mass[fixed->nodes[k]] *
                (step->lead * step->velocity[i] - solver->history[i] - solver->forcing[i]);
        }
}

/* The tolerance is relative to the forces, not to the far larger velocity over the step. */
bool momentum_solve(Flow *flow, Step *step, const double *pressure)
{
    timer_switch(flow->timer, PHASE_VELOCITY);
    Solver *solver = flow->solver;
    const Grid *grid = flow->grid;
    helmholtz_set(solver->helmholtz, step->lead, flow->settings->viscosity);
    Loop loop = {.work = add_stresses,
                 .context = &(Job){flow, step, pressure},
                 .targets = {{grid->space, solver->residual, grid->dim, .finish = form_residual}},
                 .n_sums = N_SUMS};
    loop_run(grid->cells, &loop);
    const double norm = sqrt(loop.sums[RESIDUAL]);
    const double size = fmax(norm, sqrt(fmax(loop.sums[FORCING], loop.sums[ACCELERATION])));
    const double rounding = 1e-15 * fmax(sqrt(loop.sums[INERTIA]), 10 * size);
    const double target = fmax(fmin(step->tolerance * size, LEAST_REDUCTION * norm), rounding);
    const Outcome outcome =
        helmholtz_solve(solver->helmholtz, step->velocity, solver->residual, norm, target,
                        (double *[]){solver->history, solver->forcing});
    flow->iterations.velocity += outcome.iterations;
    return step_check(step, "velocity", outcome);
}

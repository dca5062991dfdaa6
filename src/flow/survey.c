/* One pass over a new velocity serves the history, the step size and the stabilisation. */
#include "flow/lps.h"

enum { ENERGY, ENSTROPHY, DIVERGENCE, N_SUMS };

typedef struct {
    const Flow *flow;
    const double *velocity;
    double inverse_gap[MAX_NODES]; /* between a node and its neighbours on an axis */
} Job;

INLINE void survey_nodes(const int dim, const Job *job, Batch *batch, const Mapping mapping,
                         const CellField *u, const CellField *terms)
{
    const Flow *flow = job->flow;
    const int n = flow->settings->degree + 1;
    Lanes sums[N_SUMS] = {0}, rate = {0}, courant = {0};
    for (int row = 0, q = 0; row < power(n, dim - 1); row++)
        for (int i = 0, j = row % n, k = row / n; i < n; i++, q++) {
            Lanes w[3], gradient[3][3], vorticity[3];
            point_value(dim, u, q, w);
            point_jacobian(dim, &mapping, u, q, gradient);
            curl(dim, gradient, vorticity);
            const Lanes weight = mapping_weight(dim, &mapping, q), div = trace(dim, gradient);
            sums[ENERGY] += weight * dot(dim, w, w);
            sums[ENSTROPHY] += weight * dot(3, vorticity, vorticity);
            sums[DIVERGENCE] += weight * div * div;
            if (terms->components)
                lps_at_point(dim, terms, q, w, gradient);
            mapping_pull(dim, &mapping, q, w);
            Lanes crossing = {0}, stepping = {0};
            EACH (d, dim) {
                crossing += lanes_abs(w[d]);
                stepping += lanes_abs(w[d]) * job->inverse_gap[d == 0 ? i : d == 1 ? j : k];
            }
            rate = lanes_max(rate, crossing);
            courant = lanes_max(courant, stepping);
        }
    const Lanes volume = flow->grid->geometry->batches[batch->index].volume;
    flow->solver->speed[batch->index] = lanes_sqrt(sums[ENERGY] / volume);
    flow->solver->rate[batch->index] = rate;
    for (int s = 0; s < N_SUMS; s++)
        batch->sums[s] += lanes_sum(sums[s], batch->n_cells);
    batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(courant, batch->n_cells));
}

static void survey_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Buffer *buffer = job->flow->solver->velocity_buffer;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    CellField u = cell_read(batch, grid->space, job->velocity, grid->dim);
    cell_differentiate(batch, nodes, &u);
    const CellField terms = cell_values(batch, buffer ? buffer->components : 0, nodes->size);
    BY_DIM(grid->dim, survey_nodes, job, batch, mapping, &u, &terms);
    if (buffer)
        buffer_collect(buffer, batch, &terms);
}

Survey survey_velocity(const Flow *flow, const double *velocity)
{
    const Phase before = timer_switch(flow->timer, PHASE_SURVEY);
    const Rule *nodes = flow->grid->geometry->nodes;
    Job job = {flow, velocity};
    for (int i = 0; i < nodes->n; i++) {
        const int low = i > 0 ? i - 1 : i, high = i < nodes->n - 1 ? i + 1 : i;
        job.inverse_gap[i] = (high - low) / (nodes->points[high] - nodes->points[low]);
    }
    Loop loop = {.work = survey_batch, .context = &job, .n_sums = N_SUMS, .n_maxima = 1};
    if (flow->solver->velocity_buffer)
        loop.targets[0] = buffer_mean_target(flow->solver->velocity_buffer);
    loop_run(flow->grid->cells, &loop);
    timer_switch(flow->timer, before);
    const double volume = flow->grid->geometry->volume;
    return (Survey){.kinetic_energy = loop.sums[ENERGY] / (2 * volume),
                    .enstrophy = loop.sums[ENSTROPHY] / (2 * volume),
                    .divergence = sqrt(loop.sums[DIVERGENCE] / volume),
                    .rate = loop.maxima[0],
                    .change = INFINITY};
}

/* The filter's indicator: the geometric mean of the chosen pointwise ones, times `unresolved`. */
#include "base/legendre.h"
#include "kernels/indicators.h"
#include "schemes/filter.h"

/* Keeps the filter's problem elliptic. */
static const double LEAST = 1e-8;
/* Keeps a product above 0, and its roots below LEAST. */
static const double TINY = 1e-100;

typedef struct {
    const Flow *flow;
    const double *velocity;
    bool scaled;
    Lanes *out;
    int count;              /* of the indicators in the mean */
    double steepest;        /* the largest |grad u| */
    double mode[MAX_NODES]; /* from a slope's values on a line to the r.m.s. of its highest mode */
} Job;

static CellField read_velocity(const Job *job, Batch *batch)
{
    const Grid *grid = job->flow->grid;
    CellField u = cell_read(batch, grid->space, job->velocity, grid->dim);
    cell_differentiate(batch, grid->geometry->nodes, &u);
    return u;
}

INLINE Lanes largest_slope(const int dim, const Mapping mapping, const CellField *u, int size)
{
    Lanes largest = {0};
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3];
        point_jacobian(dim, &mapping, u, q, gradient);
        largest = lanes_max(largest, contract(dim, gradient, gradient));
    }
    return lanes_sqrt(largest);
}

static void find_steepest(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Mapping mapping = grid_mapping(grid, batch);
    const CellField u = read_velocity(job, batch);
    const Lanes largest = BY_DIM(grid->dim, largest_slope, mapping, &u, grid->space->size);
    batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(largest, batch->n_cells));
}

/* Along its own axis a slope has the Legendre modes 0 to degree - 1. */
static void set_mode(Job *job)
{
    const Rule *nodes = job->flow->grid->geometry->nodes;
    const int highest = nodes->n - 2;
    for (int i = 0; i < nodes->n; i++)
        job->mode[i] = nodes->weights[i] * sqrt(2 * highest + 1) *
                       (double)legendre(highest, 2 * nodes->points[i] - 1).value;
}

/* The share of the cell's squared slopes that lies in their highest modes. The slopes are those of
 * the reference cell, so a thin direction counts no more than a long one. */
static Lanes unresolved_share(const Job *job, const CellField *u)
{
    const Rule *nodes = job->flow->grid->geometry->nodes;
    const int dim = u->components, n = nodes->n;
    Lanes highest = {0}, all = {0};
    for (int d = 0, stride = 1; d < dim; d++, stride *= n)
        for (int plane = 0; plane < nodes->size; plane += n * stride)
            for (int first = plane; first < plane + stride; first++)
                for (int c = 0; c < dim; c++) {
                    const Lanes *slope = u->gradient[c][d] + first;
                    Lanes mode = {0}, square = {0};
                    for (int i = 0; i < n; i++, slope += stride) {
                        mode += job->mode[i] * *slope;
                        square += nodes->weights[i] * *slope * *slope;
                    }
                    highest += nodes->cell_weights[first] * mode * mode;
                    all += nodes->cell_weights[first] * square;
                }
    return ratio(highest, all);
}

INLINE void multiply(const int dim, const Job *job, const Mapping mapping, const CellField *u,
                     Lanes radius, Lanes *out)
{
    const bool *chosen = job->flow->settings->filter.indicators;
    const double over_steepest = job->steepest > 0 ? 1 / job->steepest : 0;
    for (int q = 0; q < job->flow->grid->space->size; q++) {
        Lanes gradient[3][3], product = lanes_of(1);
        point_jacobian(dim, &mapping, u, q, gradient);
        if (chosen[INDICATOR_Q])
            product *= indicator_q(dim, gradient, radius);
        if (chosen[INDICATOR_VREMAN])
            product *= indicator_vreman(dim, gradient);
        if (chosen[INDICATOR_HELICITY]) {
            Lanes value[3] = {0}, vorticity[3];
            point_value(dim, u, q, value);
            curl(dim, gradient, vorticity);
            product *= indicator_helicity(value, vorticity, radius);
        }
        if (chosen[INDICATOR_SMAGORINSKY])
            product *= lanes_sqrt(contract(dim, gradient, gradient)) * over_steepest;
        out[q] = product;
    }
}

static void indicate_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const FilterSettings *settings = &job->flow->settings->filter;
    const CellField u = read_velocity(job, batch);
    const Lanes radius = cell_width(job->flow, batch, settings->radius);
    const Lanes scale = job->scaled ? radius * radius : lanes_of(1);
    const Lanes share =
        settings->indicators[INDICATOR_UNRESOLVED] ? unresolved_share(job, &u) : lanes_of(1);
    Lanes *out = cell_part(job->flow, batch, job->out);
    if (job->count)
        BY_DIM(grid->dim, multiply, job, grid_mapping(grid, batch), &u, radius, out);
    for (int q = 0; q < grid->space->size; q++) {
        const Lanes mean =
            job->count ? lanes_root(job->count, lanes_abs(out[q]) + TINY) : lanes_of(1);
        out[q] = scale * lanes_max(share * mean, lanes_of(LEAST));
    }
}

void filter_indicator(const Flow *flow, const double *u, bool scaled, Lanes *out)
{
    const bool *chosen = flow->settings->filter.indicators;
    Job job = {flow, u, scaled, out};
    for (int k = 0; k < INDICATOR_UNRESOLVED; k++)
        job.count += chosen[k];
    set_mode(&job);
    if (chosen[INDICATOR_SMAGORINSKY]) {
        Loop loop = {.work = find_steepest, .context = &job, .n_maxima = 1};
        loop_run(flow->grid->cells, &loop);
        job.steepest = loop.maxima[0];
    }
    loop_run(flow->grid->cells, &(Loop){.work = indicate_batch, .context = &job});
}

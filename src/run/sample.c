/* The flow at points that differ from rank to rank. */
#include "base/memory.h"
#include "fem/sampler.h"
#include "run/parts.h"

#include <string.h>

/* Every rank sees all the points of a round, so this bounds the memory. */
enum { ROUND_POINTS = 1 << 18 };

/* A sampler for the points of all ranks, among which this rank's begin at `first`. */
static Sampler *pool_points(const Flow *flow, int count, const double (*points)[3], int *first)
{
    const Cells *cells = flow->grid->cells;
    int rank, *sizes = NEW(int, cells->n_ranks), *offsets = NEW(int, cells->n_ranks + 1);
    MPI_Comm_rank(cells->comm, &rank);
    MPI_Allgather(&(int){3 * count}, 1, MPI_INT, sizes, 1, MPI_INT, cells->comm);
    for (int r = 0; r < cells->n_ranks; r++)
        offsets[r + 1] = offsets[r] + sizes[r];
    const int total = offsets[cells->n_ranks] / 3;
    double(*all)[3] = memory_zeroed(total, sizeof *all);
    *first = offsets[rank] / 3;
    for (int i = 0; i < count; i++)
        memcpy(all[*first + i], points[i], cells->dim * sizeof **all);
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, all, sizes, offsets, MPI_DOUBLE, cells->comm);
    Sampler *sampler =
        sampler_create(flow->grid, flow->pressure_space, flow->settings->n_scalars, total, all);
    free(all);
    free(offsets);
    free(sizes);
    return sampler;
}

int run_sampled_names(const Run *run, const char *names[2 + MAX_SCALARS])
{
    names[0] = "velocity";
    names[1] = "pressure";
    for (int k = 0; k < run->c->flow.n_scalars; k++)
        names[2 + k] = run->c->flow.scalars[k].name;
    return 2 + run->c->flow.n_scalars;
}

void run_sample(Run *run, int field, size_t count, const double (*points)[3], double *values)
{
    const Flow *flow = run->problem.flow;
    const int dim = flow->grid->dim, width = field == 0 ? dim : 1;
    const int column = field == 0 ? 0 : dim + field - 1;
    const size_t share = ROUND_POINTS / flow->grid->cells->n_ranks + 1;
    const Phase before = timer_switch(&run->timer, PHASE_MEASURE);
    uint64_t most = count;
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_UINT64_T, MPI_MAX, run->comm);
    for (size_t done = 0; done < most; done += share) {
        const size_t left = count > done ? count - done : 0;
        const int own = (int)(left < share ? left : share);
        int first;
        Sampler *sampler = pool_points(flow, own, own ? points + done : NULL, &first);
        sampler_read(sampler, flow->velocity[0], flow->pressure[0],
                     reported_density(flow->settings));
        for (int i = 0; i < own; i++)
            memcpy(values + (done + i) * width,
                   sampler->values + (first + i) * sampler->width + column, width * sizeof *values);
        sampler_free(sampler);
    }
    timer_switch(&run->timer, before);
}

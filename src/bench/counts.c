#include "bench/counts.h"

#include "fem/exchange.h"

double count_vectors(const Space *space, double passes)
{
    return passes * sizeof(double) * space->n_nodes;
}

double count_indices(const Space *space)
{
    return (double)sizeof(int32_t) * power(space->degree > 1 ? 3 : 2, space->dim) *
           space->cells->forest->n_cells;
}

static int cells_in(const Cells *cells, int32_t batch)
{
    return cells_batch(cells, 0, batch, false).n_cells;
}

void count_laplacian(Workload *workload, const Laplacian *laplacian, int components)
{
    const Space *space = laplacian->space;
    for (int32_t b = 0; b < 2 * space->cells->n_groups; b++) {
        const Shape shape = laplacian->metrics[b].shape;
        const double cells = cells_in(space->cells, b);
        workload->flops +=
            cells * components * (laplace_cell_flops(&laplacian->kernel, shape) + space->size);
        workload->bytes +=
            cells * sizeof(double) * metric_size(space->dim, space->degree + 1, shape);
    }
    workload->bytes += count_indices(space);
}

double count_mappings(Workload *workload, const Rule *rule)
{
    const Geometry *geometry = workload->stage->grid->geometry;
    const int dim = geometry->cells->dim;
    const double curved = tensor_sweep_flops(&geometry->nodes->derivative, 0) +
                          (rule->collocated ? 0 : tensor_flops(&rule->interpolate));
    double general = 0;
    for (int32_t b = 0; b < 2 * geometry->cells->n_groups; b++) {
        const double cells = cells_in(geometry->cells, b);
        if (cells == 0 || geometry->batches[b].shape == SHAPE_CARTESIAN)
            continue;
        const bool stored = geometry->batches[b].shape == SHAPE_CURVED;
        general += cells;
        workload->flops += cells * (dim * dim * (stored ? curved : 2 * rule->size) +
                                    (dim == 3 ? 43 : 9) * rule->size);
        workload->bytes += cells * sizeof(double) * dim * (stored ? geometry->nodes->size : 8);
    }
    return general / fmax(geometry->cells->forest->n_cells, 1);
}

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

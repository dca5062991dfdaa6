#include "bench/counts.h"

double count_vectors(const Space *space, double passes)
{
    return passes * sizeof(double) * space->n_nodes;
}

double count_indices(const Space *space)
{
    return (double)sizeof(int32_t) * power(space->degree > 1 ? 3 : 2, space->dim) *
           space->cells->forest->n_cells;
}

void count_laplacian(Workload *workload, const Laplacian *laplacian, int components)
{
    const Space *space = laplacian->space;
    for (int32_t b = 0; b < 2 * space->cells->n_groups; b++) {
        const Shape shape = laplacian->metrics[b].shape;
        const double cells = cells_in_batch(space->cells, b);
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
        const double cells = cells_in_batch(geometry->cells, b);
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

#include "adapt/estimate.h"

#include "base/legendre.h"
#include "base/memory.h"
#include "fem/transfer.h"
#include "mesh/leaves.h"

#include <float.h>

typedef struct {
    const Space *space;
    int components;
    Tensor to_modes;
} Estimator;

/* From nodal values to the root mean square of each Legendre mode. */
static void set_transform(Estimator *estimator)
{
    const Space *space = estimator->space;
    const int n = space->degree + 1;
    double nodes[MAX_NODES], weights[MAX_NODES], entries[MAX_NODES * MAX_NODES];
    points_of(POINTS_LOBATTO, n, nodes, weights);
    for (int k = 0; k < n; k++) {
        double p[MAX_NODES], norm = 0;
        for (int i = 0; i < n; i++) {
            p[i] = (double)legendre(k, 2 * nodes[i] - 1).value;
            norm += weights[i] * p[i] * p[i];
        }
        for (int i = 0; i < n; i++)
            entries[k * n + i] = weights[i] * p[i] / (norm * sqrt(2 * k + 1));
    }
    Matrix matrix;
    matrix_set(&matrix, n, n, entries, false);
    tensor_set(&estimator->to_modes, space->dim, &matrix, false, space->cells->backend);
}

/* Adds each mode's energy to the shell of its highest degree along any axis. */
static void add_shells(const Space *space, const Lanes *modes, Lanes *shells)
{
    const int n = space->degree + 1;
    for (int row = 0; row < space->size / n; row++, modes += n) {
        const int least = row % n > row / n ? row % n : row / n;
        for (int i = 0; i < n; i++)
            shells[i > least ? i : least] += modes[i] * modes[i];
    }
}

/* The first missing shell, if the decay goes on. That is taken over two degrees, since a symmetric
 * field lacks every other one, and never from the mean, which a moving observer would change. */
static Lanes next_shell(int degree, const Lanes *shells)
{
    Lanes decay = lanes_of(1);
    if (degree > 1)
        decay = lanes_min(decay, shells[degree] / (shells[degree > 2 ? degree - 2 : 1] + DBL_MIN));
    return lanes_sqrt(shells[degree] * (degree > 2 ? lanes_sqrt(decay) : decay));
}

static void estimate_cells(const Estimator *estimator, int32_t count, const double *values,
                           double *errors)
{
    const Space *space = estimator->space;
    const size_t size = space->size;
    const int parts = space->cells->n_parts;
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < parts; p++)
        for (int32_t first = p * LANES; first < count; first += parts * LANES) {
            Lanes *cell = space->cells->parts[p].scratch, shells[MAX_NODES] = {{0}};
            for (int c = 0; c < estimator->components; c++) {
                for (int lane = 0; lane < LANES; lane++) {
                    const size_t index = first + lane < count ? first + lane : first;
                    for (size_t q = 0; q < size; q++)
                        cell[q][lane] = values[(index * estimator->components + c) * size + q];
                }
                tensor_apply(&estimator->to_modes, cell, cell, cell + size, false);
                add_shells(space, cell, shells);
            }
            const Lanes error = next_shell(space->degree, shells);
            for (int lane = 0; lane < LANES && first + lane < count; lane++)
                errors[first + lane] = error[lane];
        }
}

static void estimate_parents(const Estimator *estimator, const double *values, double *merged)
{
    const Space *space = estimator->space;
    const Forest *forest = space->cells->forest;
    const Nesting nesting = nesting_of(space->dim, space->degree, estimator->components);
    const size_t width = (size_t)estimator->components * space->size;
    int32_t *families = NEW(int32_t, forest->n_cells >> space->dim), count = 0;
    for (int32_t c = 0; c < forest->n_cells; c++)
        if (leaves_start_family(forest, c))
            families[count++] = c;
    double *parents = memory_aligned(count, width * sizeof *parents), *errors = NEW(double, count);
#pragma omp parallel for
    for (int32_t k = 0; k < count; k++)
        nesting_merge(&nesting, values + families[k] * width, parents + k * width);
    estimate_cells(estimator, count, parents, errors);
    for (int32_t k = 0; k < count; k++)
        merged[families[k]] = errors[k];
    free(errors);
    free(parents);
    free(families);
}

void estimate_errors(const Space *space, int components, const double *field, double *own,
                     double *merged)
{
    Estimator estimator = {space, components};
    set_transform(&estimator);
    double *values = transfer_out(&(NamedField){NULL, space, (double *)field, components});
    estimate_cells(&estimator, space->cells->forest->n_cells, values, own);
    estimate_parents(&estimator, values, merged);
    free(values);
}

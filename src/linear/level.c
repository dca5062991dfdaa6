#include "linear/level.h"

#include "base/memory.h"
#include "fem/exchange.h"

typedef struct {
    const Level *fine, *coarse;
} Pair;

static void weigh_residual(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Level *level = context;
    const float *averaging = level->averaging, *rhs = level->rhs;
    float *product = level->smoother.product;
#pragma omp simd
    for (int32_t i = begin; i < end; i++)
        product[i] = averaging[i] * (rhs[i] - product[i]);
}

static void restrict_batch(void *context, Batch *batch)
{
    const Pair *pair = context;
    const int size = pair->fine->space->size;
    Lanes_single *cell = batch_array(batch, size);
    batch_read_own_single(batch, pair->fine->space, pair->fine->smoother.product, cell);
    tensor_apply(&pair->fine->restriction, cell, cell, batch_array(batch, 2 * size), false);
    batch_add_single(batch, pair->coarse->space, cell, pair->coarse->rhs);
}

void level_restrict(const Level *level, const Level *next)
{
    const Operator *matrix = &level->smoother.matrix;
    matrix->apply(matrix->context, level->solution, level->smoother.product,
                  &(Hook){weigh_residual, (void *)level});
    loop_run(level->space->cells, &(Loop){.work = restrict_batch,
                                          .context = &(Pair){level, next},
                                          .single = true,
                                          .targets = {{next->space, next->rhs, 1}}});
}

static void prolong_batch(void *context, Batch *batch)
{
    const Pair *pair = context;
    const int size = pair->fine->space->size;
    Lanes_single *cell = batch_array(batch, size);
    batch_read_single(batch, pair->coarse->space, pair->coarse->solution, cell);
    tensor_apply(&pair->fine->prolongation, cell, cell, batch_array(batch, 2 * size), false);
    batch_add_own_single(batch, pair->fine->space, cell, pair->fine->smoother.product);
}

static void add_correction(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Level *level = ((Pair *)context)->fine;
    const float *averaging = level->averaging, *product = level->smoother.product;
    float *solution = level->solution;
#pragma omp simd
    for (int32_t i = begin; i < end; i++)
        solution[i] += averaging[i] * product[i];
}

void level_prolong(const Level *level, const Level *next)
{
    const Target target = {level->space, level->smoother.product, 1, .finish = add_correction};
    loop_run(level->space->cells, &(Loop){.work = prolong_batch,
                                          .context = &(Pair){level, next},
                                          .single = true,
                                          .targets = {target}});
}

typedef struct {
    const Laplacian *laplacian;
    int32_t *nodes;
    double *matrices;
} Assembly;

static void matrix_column(const Laplacian *laplacian, const Batch *batch, int corner,
                          Lanes_single column[8])
{
    const Layout *layout = &laplacian->space->layout;
    const Hanging *hanging = batch->group->constraints.hanging;
    Lanes_single shape[8] = {0};
    shape[corner] += 1;
    if (hanging)
        hanging_apply_single(layout, hanging, 0, false, shape);
    laplacian_cell_single(laplacian, batch, shape, column);
    if (hanging)
        hanging_apply_single(layout, hanging, 0, true, column);
}

/* Makes a matrix symmetric with zero row sums again after the rounding of single precision. */
static void mend(double *matrix, int size)
{
    for (int i = 0; i < size; i++) {
        double sum = 0;
        for (int j = 0; j < size; j++) {
            if (j > i)
                matrix[i * size + j] = matrix[j * size + i];
            sum += j == i ? 0 : matrix[i * size + j];
        }
        matrix[i * size + i] = -sum;
    }
}

static void assemble_batch(void *context, Batch *batch)
{
    const Assembly *job = context;
    const Space *space = job->laplacian->space;
    const int size = space->size;
    const int32_t *indices = space_indices(space, batch->group_index), *cells = batch->group->cell;
    Lanes_single column[8];
    for (int j = 0; j < size; j++) {
        const int slot = slot_at(2, j);
        matrix_column(job->laplacian, batch, j, column);
        for (int lane = 0; lane < batch->n_cells; lane++) {
            const size_t row = (size_t)cells[lane] * size + j;
            job->nodes[row] = indices[slot * GROUP + lane];
            for (int i = 0; i < size; i++)
                job->matrices[row * size + i] = column[i][lane];
        }
    }
    for (int lane = 0; lane < batch->n_cells; lane++)
        mend(job->matrices + (size_t)cells[lane] * size * size, size);
}

int64_t *level_global_numbers(const Space *space)
{
    int64_t first = 0, *global = NEW(int64_t, space->n_nodes);
    MPI_Scan(&(int64_t){space->n_owned}, &first, 1, MPI_INT64_T, MPI_SUM, space->cells->comm);
    first -= space->n_owned;
    double *numbers = field_create(space, 1);
    FOR_NODES (space, i)
        numbers[i] = (int32_t)i < space->n_owned ? (double)(first + (int64_t)i) : NAN;
    exchange_agree(space, numbers, 1);
    FOR_NODES (space, i)
        global[i] = (int64_t)numbers[i];
    free(numbers);
    return global;
}

CoarseSolver *level_coarse_solver(const Level *last, bool singular)
{
    const Space *space = last->space;
    const int32_t n_cells = space->cells->forest->n_cells;
    const size_t n_rows = (size_t)n_cells * space->size;
    Assembly job = {last->laplacian, NEW(int32_t, n_rows), NEW(double, n_rows * space->size)};
    loop_run(space->cells, &(Loop){.work = assemble_batch, .context = &job, .single = true});
    bool *fixed = NEW(bool, space->n_nodes);
    for (int32_t k = 0; k < last->fixed.count; k++)
        fixed[last->fixed.nodes[k]] = true;
    int64_t *global = level_global_numbers(space);
    const CoarseMatrix matrix = {space->n_nodes, space->n_owned, global,    fixed,       singular,
                                 n_cells,        space->size,    job.nodes, job.matrices};
    CoarseSolver *solver = coarse_solver_create(&matrix, space->cells->comm);
    free(global);
    free(fixed);
    free(job.nodes);
    free(job.matrices);
    return solver;
}

#include "linear/block_multigrid.h"

#include "base/memory.h"
#include "base/pool.h"
#include "fem/node_set.h"
#include "linear/block_direct.h"

#include <string.h>

enum { MAX_LEVELS = 4 };

/* The most unknowns for which a direct solver beats a further level; and by the dimension, the most
 * that it takes at degree 1, where there is none. */
static const double DIRECT_PAYS = 3e3, DIRECT_LIMIT[] = {[2] = 1e6, [3] = 1.5e5};

/* The incomplete factors overshoot on some modes. */
static const float DAMPING = 0.7F;

typedef struct {
    const Space *space;
    Subgrid *subgrid;
    Turning turning;
    NodeSet fixed[MAX_BLOCK];
    BlockMatrix matrix;
    float *diagonals; /* [row]: the blocks, summed over the ranks */
    float *field;     /* the right-hand side and then the solution, outside of the level */
    float *rhs, *solution, *work; /* by rows */

    /* The way to the next level. */
    float *averaging;
    Rule *rule;
} BlockLevel;

struct BlockMultigrid {
    const Grid *grid;
    Pool pool;
    int size, n_levels;
    bool floats, has_factors;
    BlockLevel levels[MAX_LEVELS];
    BlockDirect *direct; /* of the last level; or NULL */
};

static void create_level(BlockMultigrid *self, BlockLevel *level, int degree,
                         const bool *const *fixed)
{
    Pool *pool = &self->pool;
    const Space *space = level->space =
        level == self->levels ? self->grid->space
                              : OWN(pool, space_create(self->grid->cells, degree), space_free);
    const size_t length = (size_t)space->n_nodes * self->size;
    level->subgrid = OWN(pool, subgrid_create(space), subgrid_free);
    for (int c = 0; c < self->size; c++)
        if (fixed[c]) {
            level->fixed[c] = node_set_on(space, fixed[c]);
            KEEP(pool, level->fixed[c].nodes);
        }
    level->matrix = block_matrix_create(&level->subgrid->pattern, self->size);
    OWN(pool, &level->matrix, block_matrix_release);
    level->diagonals = KEEP(pool, NEW(float, length * self->size));
    level->rhs = KEEP(pool, NEW(float, length));
    level->solution = KEEP(pool, NEW(float, length));
    level->work = KEEP(pool, NEW(float, length));
    level->field = KEEP(pool, field_create_single(space, self->size));
}

static void create_transfer(BlockMultigrid *self, BlockLevel *level)
{
    const Space *space = level->space;
    level->rule = OWN(&self->pool,
                      rule_create_single(space->dim, space->degree / 2, POINTS_LOBATTO,
                                         space->degree + 1, space->cells->backend),
                      rule_free);
    double *averaging = field_averaging_weights(space);
    level->averaging = KEEP(&self->pool, field_create_single(space, 1));
    FOR_NODES (space, i)
        level->averaging[i] = (float)averaging[i];
    free(averaging);
}

BlockMultigrid *block_multigrid_create(const Grid *grid, int size, const bool *const *fixed,
                                       bool floats, Turning turning)
{
    BlockMultigrid *self = NEW(BlockMultigrid, 1);
    *self = (BlockMultigrid){grid, .size = size, .floats = floats};
    for (int degree = grid->space->degree;; degree /= 2) {
        BlockLevel *level = &self->levels[self->n_levels++];
        level->turning = turning;
        create_level(self, level, degree, fixed);
        const double unknowns = (double)level->space->n_global * size;
        if (unknowns <= (degree == 1 ? DIRECT_LIMIT[grid->dim] : DIRECT_PAYS))
            self->direct =
                OWN(&self->pool, block_direct_create(level->subgrid, size), block_direct_free);
        if (self->direct || degree == 1)
            return self;
        create_transfer(self, level);
    }
}

void block_multigrid_strengthen(BlockMultigrid *self)
{
    for (int k = 0; k + 1 < self->n_levels; k++) {
        const BlockLevel *level = &self->levels[k];
        if ((double)level->space->n_global * self->size > DIRECT_LIMIT[self->grid->dim] / 3)
            continue;
        self->n_levels = k + 1;
        self->direct =
            OWN(&self->pool, block_direct_create(level->subgrid, self->size), block_direct_free);
    }
}

void block_multigrid_free(BlockMultigrid *multigrid)
{
    if (multigrid)
        pool_release(&multigrid->pool);
    free(multigrid);
}

static bool is_turned(const BlockLevel *level)
{
    return level->subgrid->turns && level->turning == TURNS_AS_VECTOR;
}

/* A fixed unknown keeps only its diagonal entry. */
static void constrain_matrix(const BlockLevel *level)
{
    const Pattern *pattern = &level->subgrid->pattern;
    const int size = level->matrix.size;
    for (int c = 0; c < size; c++)
        for (int32_t k = 0; k < level->fixed[c].count; k++) {
            const int32_t row = level->subgrid->row_of[level->fixed[c].nodes[k]];
            for (size_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
                for (int j = 0; j < size; j++)
                    if (j != c || e != pattern->diagonal[row])
                        block_at(&level->matrix, e)[j * size + c] = 0;
        }
}

/* One node's spring holds the level. It takes only what the right-hand side has of a net source. */
static void hold_level(const BlockLevel *level)
{
    const Forest *forest = level->space->cells->forest;
    const int size = level->matrix.size;
    if (forest->first_cell == 0 && forest->n_cells > 0)
        block_at(&level->matrix, level->subgrid->pattern.diagonal[0])[size * size - 1] *= 2;
}

static void sum_diagonals(const BlockLevel *level)
{
    const size_t area = (size_t)level->matrix.size * level->matrix.size;
#pragma omp parallel for
    for (int32_t row = 0; row < level->space->n_nodes; row++)
        memcpy(level->diagonals + row * area,
               block_at(&level->matrix, level->subgrid->pattern.diagonal[row]),
               area * sizeof(float));
    subgrid_sum(level->subgrid, (int)area, level->diagonals);
}

void block_multigrid_update(BlockMultigrid *self, const CornerModel *model)
{
    for (int k = 0; k < self->n_levels; k++) {
        BlockLevel *level = &self->levels[k];
        const bool is_direct = self->direct && k == self->n_levels - 1;
        corners_assemble(self->grid, level->subgrid, model, &level->matrix);
        if (is_turned(level))
            subgrid_turn_matrix(level->subgrid, &level->matrix);
        constrain_matrix(level);
        if (is_direct && self->floats)
            hold_level(level);
        sum_diagonals(level);
        self->has_factors = is_direct && block_direct_factorise(self->direct, &level->matrix);
        if (!self->has_factors)
            block_matrix_factorise(&level->matrix, level->diagonals);
    }
}

void block_multigrid_diagonal(const BlockMultigrid *self, float *field)
{
    const BlockLevel *level = self->levels;
    const size_t size = self->size;
    for (size_t c = 0; c < size; c++)
        FOR_NODES (level->space, i)
            field[c * level->space->stride + i] =
                level->diagonals[(level->subgrid->row_of[i] * size + c) * size + c];
}

static void read_field(const BlockLevel *level, float *rows)
{
    subgrid_read(level->subgrid, level->matrix.size, level->field, rows);
    if (is_turned(level))
        subgrid_turn_rows(level->subgrid, level->matrix.size, false, rows);
}

static void write_field(const BlockLevel *level, const float *rows)
{
    const int size = level->matrix.size;
    if (is_turned(level)) {
        memcpy(level->work, rows, sizeof *rows * size * level->space->n_nodes);
        subgrid_turn_rows(level->subgrid, size, true, level->work);
    }
    subgrid_write(level->subgrid, size, is_turned(level) ? level->work : rows, level->field);
    if (is_turned(level))
        images_renew(level->space, (TurningField){level->field, size, level->turning, true});
}

static void clear_fixed(const BlockLevel *level, float *rows)
{
    const size_t size = level->matrix.size;
    for (size_t c = 0; c < size; c++)
        for (int32_t k = 0; k < level->fixed[c].count; k++)
            rows[level->subgrid->row_of[level->fixed[c].nodes[k]] * size + c] = 0;
}

/* Into `work`. */
static void find_residual(const BlockLevel *level)
{
    block_matrix_multiply(&level->matrix, level->solution, level->work);
    subgrid_sum(level->subgrid, level->matrix.size, level->work);
    const size_t length = (size_t)level->space->n_nodes * level->matrix.size;
    float *work = level->work;
    const float *rhs = level->rhs;
#pragma omp parallel for simd
    for (size_t i = 0; i < length; i++)
        work[i] = rhs[i] - work[i];
}

/* Adds the factors' answer to the residual in `work`. Ranks average it where they meet. */
static void smooth(const BlockLevel *level)
{
    const size_t size = level->matrix.size;
    block_matrix_smooth(&level->matrix, level->work);
    subgrid_sum(level->subgrid, (int)size, level->work);
#pragma omp parallel for
    for (size_t row = 0; row < (size_t)level->space->n_nodes; row++)
        for (size_t i = row * size; i < (row + 1) * size; i++)
            level->solution[i] += DAMPING * level->subgrid->share[row] * level->work[i];
}

static void restrict_batch(void *context, Batch *batch)
{
    const BlockLevel *level = context, *next = level + 1;
    const int size = level->space->size;
    Lanes_single *cell = batch_array(batch, size), *work = batch_array(batch, 2 * size);
    for (int c = 0; c < level->matrix.size; c++) {
        batch_read_own_single(batch, level->space, level->field + c * level->space->stride, cell);
        tensor_apply(&level->rule->interpolate_transposed, cell, cell, work, false);
        batch_add_single(batch, next->space, cell, next->field + c * next->space->stride);
    }
}

static void prolong_batch(void *context, Batch *batch)
{
    const BlockLevel *level = context, *next = level + 1;
    const int size = level->space->size;
    Lanes_single *cell = batch_array(batch, size), *work = batch_array(batch, 2 * size);
    for (int c = 0; c < level->matrix.size; c++) {
        batch_read_single(batch, next->space, next->field + c * next->space->stride, cell);
        tensor_apply(&level->rule->interpolate, cell, cell, work, false);
        batch_add_own_single(batch, level->space, cell, level->field + c * level->space->stride);
    }
}

static void average(const BlockLevel *level)
{
    float *field = level->field;
    for (int c = 0; c < level->matrix.size; c++, field += level->space->stride)
        FOR_NODES (level->space, i)
            field[i] *= level->averaging[i];
}

/* Sets the next level's right-hand side from this one's. */
static void pass_down(BlockLevel *level)
{
    const BlockLevel *next = level + 1;
    const int size = level->matrix.size;
    average(level);
    loop_run(level->space->cells,
             &(Loop){restrict_batch,
                     level,
                     true,
                     {{next->space, next->field, size, .turning = level->turning}}});
}

/* Sets this level's solution to the next one's. */
static void pass_up(BlockLevel *level)
{
    const int size = level->matrix.size;
    loop_run(level->space->cells,
             &(Loop){prolong_batch,
                     level,
                     true,
                     {{level->space, level->field, size, .turning = level->turning}}});
    average(level);
    read_field(level, level->solution);
}

static void cycle(BlockMultigrid *self, BlockLevel *level)
{
    const size_t bytes = sizeof(float) * level->space->n_nodes * self->size;
    const bool is_last = level == self->levels + self->n_levels - 1;
    read_field(level, level->rhs);
    clear_fixed(level, level->rhs);
    if (is_last && self->has_factors) {
        block_direct_solve(self->direct, level->rhs);
        clear_fixed(level, level->rhs);
        write_field(level, level->rhs);
        return;
    }
    if (is_last) {
        memset(level->solution, 0, bytes);
    } else {
        write_field(level, level->rhs);
        pass_down(level);
        cycle(self, level + 1);
        pass_up(level);
    }
    find_residual(level);
    smooth(level);
    clear_fixed(level, level->solution);
    write_field(level, level->solution);
}

void block_multigrid_apply(BlockMultigrid *self, float *field)
{
    float *own = self->levels->field;
    self->levels->field = field;
    cycle(self, self->levels);
    self->levels->field = own;
}

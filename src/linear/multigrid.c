#include "linear/multigrid.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "linear/cg.h"
#include "linear/laplace_operator.h"
#include "linear/level.h"

enum { MAX_LEVELS = 4, MAX_SMOOTHING = 12 };

struct Multigrid {
    int n_levels;
    Level levels[MAX_LEVELS];
    Space *spaces[MAX_LEVELS]; /* all but the finest */
    CoarseSolver *coarse;
    Stacks *stacks; /* NULL if the smoother works on single cells */
    double stretch; /* the aspect ratio that it has to cope with */
    double scale;
};

static void set_transfer(Level *level, int coarse_degree)
{
    const Space *space = level->space;
    const int n = space->degree + 1;
    Rule *rule = rule_create(space->dim, coarse_degree, POINTS_LOBATTO, n, BACKEND_PLAIN);
    tensor_set(&level->prolongation, space->dim, &rule->interpolate.matrix, true,
               space->cells->backend);
    tensor_set(&level->restriction, space->dim, &rule->interpolate_transposed.matrix, true,
               space->cells->backend);
    rule_free(rule);
    double *averaging = field_averaging_weights(space);
    level->averaging = field_create_single(space, 1);
    FOR_NODES (space, i)
        level->averaging[i] = (float)averaging[i];
    for (int32_t k = 0; k < level->fixed.count; k++)
        level->averaging[level->fixed.nodes[k]] = 0;
    free(averaging);
}

/* Stacks cost half as much again as cells, and their weights cannot follow a coefficient. */
static void choose_smoother(Multigrid *multigrid, const Geometry *geometry, bool has_coefficient)
{
    const Level *level = multigrid->levels;
    Stacks *stacks = stacks_create(level->space, geometry, level->averaging);
    const bool stacked = !has_coefficient && stacks->cell_stretch > 2 * stacks->stack_stretch;
    multigrid->stretch = stacked ? stacks->stack_stretch : stacks->cell_stretch;
    if (stacked)
        multigrid->stacks = stacks;
    else
        stacks_free(stacks);
}

/* The smoother's steps, and the ratio of its largest eigenvalue to the least that it damps. */
typedef struct {
    int steps;
    double range;
} Plan;

/* The range to be damped grows with the stretch that the smoother leaves and with the drop in
 * degree. Skewed cells widen it too, and show in the largest eigenvalue, which is about 1.85 on
 * cubes. The constants are fitted to iteration counts, and beyond the cap more iterations are
 * cheaper than more steps. */
static Plan plan_smoothing(const Multigrid *multigrid, double largest)
{
    const int degree = multigrid->levels->space->degree, next = degree / 2;
    const double for_stretch = 0.7 * multigrid->stretch * largest * (degree + 1) / (next + 1);
    const double for_skew = 4.5 * pow(largest / 1.85, 3);
    if (for_stretch < 5 && (multigrid->stacks || for_skew < 6))
        return (Plan){1, 4.5};
    const int steps = (int)fmin(2 + multigrid->stretch / 4.9, MAX_SMOOTHING);
    return (Plan){steps, steps == 2 ? fmin(fmax(for_stretch, for_skew), 11) : 2.5 * steps * steps};
}

/* Sets the level's weights too. `diagonal` is that of its Laplacian. */
static Operator create_schwarz(Level *level, const Geometry *geometry, const Stacks *stacks,
                               const float *diagonal)
{
    const Space *space = level->space;
    level->schwarz = schwarz_create(space, geometry);
    level->weight = schwarz_weights(level->schwarz, level->averaging, diagonal);
    if (!stacks)
        return schwarz_operator(level->schwarz);
    level->stack_schwarz = stack_schwarz_create(space, geometry, stacks, level->weight);
    free(level->weight);
    level->weight = NULL;
    return stack_schwarz_operator(level->stack_schwarz);
}

static void add_squares(void *context, int32_t begin, int32_t end, double *sums)
{
    const float *values = context;
    for (int32_t i = begin; i < end; i++)
        sums[0] += (double)values[i] * values[i];
}

/* A work field of the smoother holds it during the set-up. */
static void set_diagonal(Level *level)
{
    double squares;
    level->smoother.correction = laplacian_diagonal_single(level->laplacian);
    nodes_run(level->space, add_squares, level->smoother.correction, 1, &squares);
    level->stiffness = sqrt(squares / (double)level->space->n_global);
}

/* Returns its largest eigenvalue. */
static double create_smoother(Level *level, const Geometry *geometry, const Stacks *stacks)
{
    const Space *space = level->space;
    float *diagonal = level->smoother.correction;
    const Operator inner = create_schwarz(level, geometry, stacks, diagonal);
    Chebyshev *smoother = &level->smoother;
    *smoother = (Chebyshev){.matrix = laplace_operator(level->laplacian),
                            .weight = level->weight,
                            .inner = inner,
                            .lower = 1,
                            .upper = 1,
                            .degree = 1,
                            .previous = field_create_single(space, 1),
                            .product = field_create_single(space, 1),
                            .correction = diagonal};
    return cg_largest_eigenvalue_single((Cg){.matrix = smoother->matrix,
                                             .weight = level->averaging,
                                             .preconditioner = {chebyshev_precondition, smoother},
                                             .direction = level->rhs,
                                             .product = level->solution});
}

/* The more steps, the faster they amplify what lies above the upper bound. */
static void set_smoothing(Chebyshev *smoother, Plan plan, double largest)
{
    smoother->upper = (plan.steps > 2 ? 1.1 : 1.05) * largest;
    smoother->lower = largest / plan.range;
    smoother->degree = plan.steps;
}

/* A level of the geometry's degree takes the values at the nodes, and any other each cell's mean.
 */
static void set_coefficient(Laplacian *laplacian, const Rule *nodes, const Lanes *coefficient)
{
    const Cells *cells = laplacian->space->cells;
    const size_t size = laplacian->space->size;
    laplacian->coefficient = memory_aligned(cells->n_groups * size, sizeof(Lanes));
    Lanes_single *narrow = (Lanes_single *)laplacian->coefficient;
#pragma omp parallel for
    for (int32_t g = 0; g < cells->n_groups; g++)
        for (int lane = 0; lane < GROUP; lane++) {
            const int from = lane < cells->groups[g].n_cells ? lane : 0;
            const Lanes *values = coefficient + (2 * (size_t)g + from / LANES) * nodes->size;
            double mean = 0;
            for (int q = 0; q < nodes->size; q++)
                mean += nodes->cell_weights[q] * values[q][from % LANES];
            for (size_t q = 0; q < size; q++)
                narrow[g * size + q][lane] =
                    (float)((int)size == nodes->size ? values[q][from % LANES] : mean);
        }
}

Multigrid *multigrid_create(const Space *space, const Geometry *geometry, const bool *fixed,
                            const Lanes *coefficient)
{
    Multigrid *multigrid = NEW(Multigrid, 1);
    Plan plan = {0};
    for (int degree = space->degree; degree >= 1; degree /= 2) {
        const int k = multigrid->n_levels++;
        Level *level = &multigrid->levels[k];
        level->space = k == 0 ? space : (multigrid->spaces[k] = space_create(space->cells, degree));
        level->fixed = node_set_on(level->space, fixed);
        level->rhs = field_create_single(level->space, 1);
        level->solution = field_create_single(level->space, 1);
        level->laplacian = laplacian_create(level->space, geometry, true);
        if (coefficient)
            set_coefficient(level->laplacian, geometry->nodes, coefficient);
        set_diagonal(level);
        if (degree == 1)
            break;
        set_transfer(level, degree / 2);
        if (k == 0)
            choose_smoother(multigrid, geometry, coefficient != NULL);
        const double largest = create_smoother(level, geometry, multigrid->stacks);
        if (k == 0)
            plan = plan_smoothing(multigrid, largest);
        set_smoothing(&level->smoother, plan, largest);
    }
    const Level *last = &multigrid->levels[multigrid->n_levels - 1];
    double n_fixed = last->fixed.count;
    cells_reduce(space->cells, &n_fixed, 1, MPI_SUM);
    multigrid->coarse = level_coarse_solver(last, n_fixed == 0);
    return multigrid;
}

void multigrid_free(Multigrid *multigrid)
{
    if (!multigrid)
        return;
    for (int k = 0; k < multigrid->n_levels; k++) {
        const Level *level = &multigrid->levels[k];
        void *arrays[] = {level->fixed.nodes,      level->rhs,
                          level->solution,         level->weight,
                          level->averaging,        level->smoother.previous,
                          level->smoother.product, level->smoother.correction};
        for (int a = 0; a < COUNT(arrays); a++)
            free(arrays[a]);
        schwarz_free(level->schwarz);
        stack_schwarz_free(level->stack_schwarz);
        laplacian_free(level->laplacian);
        space_free(multigrid->spaces[k]);
    }
    stacks_free(multigrid->stacks);
    coarse_solver_free(multigrid->coarse);
    free(multigrid);
}

void multigrid_cycle(const Multigrid *multigrid, Hook *done)
{
    const Level *first = multigrid->levels, *last = first + multigrid->n_levels - 1;
    for (const Level *level = first; level < last; level++) {
        chebyshev_run(&level->smoother, level->rhs, level->solution, true, &(Hook){0});
        level_restrict(level, level + 1);
    }
    coarse_solver_apply(multigrid->coarse, last->rhs, last->solution);
    for (int k = multigrid->n_levels - 2; k >= 0; k--) {
        const Level *level = first + k;
        level_prolong(level, level + 1);
        chebyshev_run(&level->smoother, level->rhs, level->solution, false, k ? &(Hook){0} : done);
    }
    if (first == last)
        nodes_run(first->space, done->work, done->context, done->n_sums, done->sums);
}

typedef struct {
    const Multigrid *multigrid;
    double *z;
} Widening;

static void widen(void *context, int32_t begin, int32_t end, double *sums)
{
    const Widening *job = context;
    const Level *level = job->multigrid->levels;
    const double scale = job->multigrid->scale;
    const float *rhs = level->rhs, *solution = level->solution;
    double *z = job->z, sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++) {
        z[i] = scale * solution[i];
        sum += rhs[i] * z[i];
    }
    sums[0] += scale * sum;
}

static double precondition(void *context, const void *r, void *z)
{
    const Multigrid *multigrid = context;
    const Level *level = multigrid->levels;
    const double *residual = r, factor = 1 / multigrid->scale;
    float *rhs = level->rhs;
    FOR_NODES (level->space, i)
        rhs[i] = (float)(factor * residual[i]);
    Hook done = {widen, &(Widening){multigrid, z}, 1};
    multigrid_cycle(multigrid, &done);
    exchange_agree(level->space, z, 1);
    return done.sums[0];
}

Preconditioner multigrid_preconditioner(Multigrid *multigrid, double scale)
{
    multigrid->scale = scale;
    return (Preconditioner){precondition, multigrid};
}

const Level *multigrid_finest(const Multigrid *multigrid)
{
    return multigrid->levels;
}

const Laplacian *multigrid_laplacian(const Multigrid *multigrid)
{
    return multigrid->levels[0].laplacian;
}

const CoarseSolver *multigrid_coarse_solver(const Multigrid *multigrid)
{
    return multigrid->coarse;
}

#include "linear/poisson.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "linear/cg.h"
#include "linear/laplace_operator.h"
#include "linear/mixed_cg.h"

enum { MAX_ITERATIONS = 1000 };
static const double ROUNDING = 1e-14;

/* A flow that decays for ever gets here. Further down, the products of residuals underflow. */
static const double NOTHING = 1e-100;

Poisson *poisson_create(const Space *space, const Geometry *geometry, const bool *fixed)
{
    Poisson *poisson = NEW(Poisson, 1);
    poisson->space = space;
    poisson->laplacian = laplacian_create(space, geometry, false);
    poisson->multigrid = multigrid_create(space, geometry, fixed, NULL);
    poisson->fixed = node_set_on(space, fixed);
    double n_fixed = poisson->fixed.count;
    cells_reduce(space->cells, &n_fixed, 1, MPI_SUM);
    poisson->singular = n_fixed == 0;
    poisson->residual = field_create(space, 1);
    poisson->direction = field_create_single(space, 1);
    return poisson;
}

void poisson_free(Poisson *poisson)
{
    if (!poisson)
        return;
    laplacian_free(poisson->laplacian);
    multigrid_free(poisson->multigrid);
    free(poisson->fixed.nodes);
    free(poisson->direction);
    free(poisson->wide_direction);
    free(poisson->residual);
    free(poisson);
}

typedef struct {
    Poisson *poisson;
    Operator matrix;
    const double *mass;
    double *x, *b, *out;
    const Hook *hook;
    double source, scale;
} Job;

static void finish_product(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    node_set_clear(&job->poisson->fixed, job->out, begin, end);
    hook_run(job->hook, begin, end, sums);
}

static void apply_constrained(void *context, const void *in, void *out, Hook *hook)
{
    Job *job = context;
    job->out = out;
    job->hook = hook;
    Hook outer = {finish_product, job, hook->n_sums};
    job->matrix.apply(job->matrix.context, in, out, &outer);
    for (int k = 0; k < hook->n_sums; k++)
        hook->sums[k] = outer.sums[k];
}

enum { RHS_SQUARED, RESIDUAL_SQUARED, RESIDUAL_SUM, VOLUME, N_SUMS };

static void form_residual(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    double *b = job->b, *r = job->poisson->residual;
    node_set_clear(&job->poisson->fixed, b, begin, end);
    node_set_clear(&job->poisson->fixed, r, begin, end);
    const double *mass = job->mass;
    double rhs = 0, residual = 0, total = 0, volume = 0;
#pragma omp simd reduction(+ : rhs, residual, total, volume)
    for (int32_t i = begin; i < end; i++) {
        rhs += b[i] * b[i];
        r[i] = b[i] - r[i];
        residual += r[i] * r[i];
        total += r[i];
        volume += mass[i];
    }
    sums[RHS_SQUARED] += rhs;
    sums[RESIDUAL_SQUARED] += residual;
    sums[RESIDUAL_SUM] += total;
    sums[VOLUME] += volume;
}

static void remove_source(void *context, int32_t begin, int32_t end, double *sums)
{
    const Job *job = context;
    const double source = job->source, factor = 1 / job->scale, *mass = job->mass;
    double *r = job->poisson->residual, sum = 0;
    float *narrow = multigrid_finest(job->poisson->multigrid)->rhs;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = begin; i < end; i++) {
        r[i] -= source * mass[i];
        narrow[i] = (float)(factor * r[i]);
        sum += r[i] * r[i];
    }
    sums[0] += sum;
}

/* Sets the residual in both precisions, and `size` to the larger of it and the right-hand side. */
static Narrowed find_residual(Job *job, double *size)
{
    const Poisson *poisson = job->poisson;
    Hook hook = {form_residual, job, N_SUMS};
    job->matrix.apply(job->matrix.context, job->x, poisson->residual, &hook);
    *size = sqrt(fmax(hook.sums[RHS_SQUARED], hook.sums[RESIDUAL_SQUARED]));
    job->scale = fmax(sqrt(hook.sums[RESIDUAL_SQUARED]), NOTHING);
    job->source = poisson->singular ? hook.sums[RESIDUAL_SUM] / hook.sums[VOLUME] : 0;
    double squares;
    nodes_run(poisson->space, remove_source, job, 1, &squares);
    return (Narrowed){job->scale, sqrt(squares)};
}

static Narrowed renew_residual(void *context)
{
    Job *job = context;
    exchange_agree(job->poisson->space, job->x, 1);
    return find_residual(job, &(double){0});
}

static Outcome solve_in_double(Job *job, Multigrid *multigrid, double norm, double target)
{
    Poisson *poisson = job->poisson;
    if (!poisson->wide_direction)
        poisson->wide_direction = field_create(poisson->space, 1);
    const Cg cg = {.matrix = {poisson->space, 1, apply_constrained, job},
                   .preconditioner =
                       multigrid_preconditioner(multigrid ? multigrid : poisson->multigrid, norm),
                   .direction = poisson->wide_direction,
                   .product = job->b,
                   .max_iterations = MAX_ITERATIONS};
    return cg_solve(&cg, job->x, poisson->residual, norm, target);
}

static Outcome solve_mixed(Job *job, Narrowed first, double target)
{
    const Poisson *poisson = job->poisson;
    const MixedCg cg = {poisson->multigrid, poisson->direction, MAX_ITERATIONS, renew_residual,
                        job};
    const Outcome mixed = mixed_cg_solve(&cg, job->x, first, target);
    if (mixed.converged)
        return mixed;
    Outcome rest = solve_in_double(job, NULL, renew_residual(job).norm, target);
    rest.iterations += mixed.iterations;
    return rest;
}

Outcome poisson_solve(Poisson *poisson, const Operator *matrix, const double *mass, double *x,
                      double *b, Goal goal)
{
    Job job = {poisson, matrix ? *matrix : laplace_operator(poisson->laplacian), mass, x, b};
    double size;
    const Narrowed first = find_residual(&job, &size);
    const double target = fmax(fmin(goal.tolerance * size, goal.reduction * first.norm),
                               fmax(ROUNDING * size, fmax(goal.negligible, NOTHING)));
    const Outcome outcome = matrix ? solve_in_double(&job, goal.multigrid, first.norm, target)
                                   : solve_mixed(&job, first, target);
    exchange_agree(poisson->space, x, 1);
    return outcome;
}

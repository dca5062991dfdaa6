#include "linear/helmholtz.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "linear/cg.h"
#include "linear/chebyshev.h"
#include "linear/laplace_operator.h"

enum { SOLUTION, RESIDUAL, DIRECTION, PRODUCT, PREVIOUS, INNER_PRODUCT };
enum { MAX_ITERATIONS = 5000 };

/* What one solve in single precision can gain, on a well-conditioned matrix. */
static const double SINGLE_REDUCTION = 2e-6;

static void find_spectrum(Helmholtz *helmholtz)
{
    const Space *space = helmholtz->grid->space;
    double ratio = 0;
#pragma omp parallel for reduction(max : ratio)
    for (int32_t i = 0; i < space->n_nodes; i++) {
        ratio = fmax(ratio, helmholtz->stiffness[i] / helmholtz->mass[i]);
        helmholtz->weight[i] = 1 / helmholtz->stiffness[i];
    }
    cells_reduce(space->cells, &ratio, 1, MPI_MAX);
    helmholtz->stiffness_ratio = ratio;
    const Cg cg = {.matrix = laplace_operator(helmholtz->laplacian_single),
                   .weight = helmholtz->weight,
                   .direction = helmholtz->work[DIRECTION],
                   .product = helmholtz->work[PRODUCT]};
    helmholtz->largest = 1.1 * cg_largest_eigenvalue_single(cg);
}

Helmholtz *helmholtz_create(const Grid *grid, const Laplacian *laplacian,
                            const Laplacian *laplacian_single,
                            const VelocityConstraints *constraints)
{
    const Space *space = grid->space;
    Helmholtz *helmholtz = NEW(Helmholtz, 1);
    *helmholtz = (Helmholtz){grid, laplacian, laplacian_single, constraints, .mass = grid->mass};
    helmholtz->mass_single = field_create_single(space, 1);
    FOR_NODES (space, i)
        helmholtz->mass_single[i] = (float)grid->mass[i];
    helmholtz->stiffness = laplacian_diagonal_single(laplacian_single);
    helmholtz->weight = field_create_single(space, 1);
    for (int k = 0; k < PREVIOUS; k++)
        helmholtz->work[k] = field_create_single(space, grid->dim);
    find_spectrum(helmholtz);
    return helmholtz;
}

void helmholtz_free(Helmholtz *helmholtz)
{
    if (!helmholtz)
        return;
    for (int k = 0; k < COUNT(helmholtz->work); k++)
        free(helmholtz->work[k]);
    free(helmholtz->mass_single);
    free(helmholtz->stiffness);
    free(helmholtz->weight);
    free(helmholtz);
}

void helmholtz_set(Helmholtz *helmholtz, double lead, double viscosity)
{
    if (lead == helmholtz->lead && viscosity == helmholtz->viscosity)
        return;
    helmholtz->lead = lead;
    helmholtz->viscosity = viscosity;
    const float a = (float)lead, b = (float)viscosity;
    const float *mass = helmholtz->mass_single, *stiffness = helmholtz->stiffness;
    float *weight = helmholtz->weight;
    FOR_NODES (helmholtz->grid->space, i)
        weight[i] = 1 / (a * mass[i] + b * stiffness[i]);
}

/* Bounds on the eigenvalues of weight A, and a degree to suit them. An odd degree is positive
 * definite even if the upper bound is too low. */
static Chebyshev plan_chebyshev(Helmholtz *helmholtz, double *condition)
{
    const double viscous = helmholtz->viscosity * helmholtz->stiffness_ratio;
    const double share = viscous / (viscous + helmholtz->lead);
    Chebyshev chebyshev = {.matrix = helmholtz_operator_single(helmholtz),
                           .weight = helmholtz->weight,
                           .lower = helmholtz->lead / (viscous + helmholtz->lead),
                           .upper = 1 + share * fmax(helmholtz->largest - 1, 0)};
    *condition = chebyshev.upper / chebyshev.lower;
    chebyshev.degree = *condition < 30 ? 1 : *condition < 300 ? 3 : 5;
    chebyshev.lower = fmax(chebyshev.lower, chebyshev.upper / (4 * power(chebyshev.degree, 2)));
    for (int k = PREVIOUS; k <= INNER_PRODUCT && chebyshev.degree > 1; k++)
        if (!helmholtz->work[k])
            helmholtz->work[k] = field_create_single(chebyshev.matrix.space, helmholtz->grid->dim);
    chebyshev.previous = helmholtz->work[PREVIOUS];
    chebyshev.product = helmholtz->work[INNER_PRODUCT];
    return chebyshev;
}

typedef struct {
    const Helmholtz *helmholtz;
    double *x, *r, *correction, *product;
    double scale;
} Refinement;

static void narrow(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Refinement *job = context;
    const Space *space = job->helmholtz->grid->space;
    const double factor = 1 / job->scale;
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const double *r = job->r + c * space->stride;
        float *residual = job->helmholtz->work[RESIDUAL] + c * space->stride;
        float *solution = job->helmholtz->work[SOLUTION] + c * space->stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++) {
            residual[i] = (float)(factor * r[i]);
            solution[i] = 0;
        }
    }
}

static void widen(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Refinement *job = context;
    const Space *space = job->helmholtz->grid->space;
    const double scale = job->scale;
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const float *solution = job->helmholtz->work[SOLUTION] + c * space->stride;
        double *x = job->x + c * space->stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            x[i] += scale * solution[i];
    }
}

static void subtract_product(void *context, int32_t begin, int32_t end, double *sums)
{
    const Refinement *job = context;
    const Space *space = job->helmholtz->grid->space;
    const float *weight = job->helmholtz->weight;
    for (size_t c = 0; c < (size_t)space->dim; c++) {
        const double *correction = job->correction + c * space->stride;
        const double *product = job->product + c * space->stride;
        double *r = job->r + c * space->stride, *x = job->x + c * space->stride, sum = 0;
#pragma omp simd reduction(+ : sum)
        for (int32_t i = begin; i < end; i++) {
            x[i] += correction[i];
            r[i] -= product[i];
            sum += weight[i] * r[i] * r[i];
        }
        sums[0] += sum;
    }
}

static void widen_exactly(void *context, int32_t begin, int32_t end, double *sums)
{
    Refinement job = *(Refinement *)context;
    job.x = job.correction;
    widen(&job, begin, end, sums);
    constraints_apply(job.helmholtz->constraints, job.x, 0, job.x, begin, end);
}

/* Takes the correction and returns the norm of the true residual. */
static double refine(Refinement *job)
{
    const Space *space = job->helmholtz->grid->space;
    field_fill(space, space->dim, job->correction, 0);
    nodes_run(space, widen_exactly, job, 0, NULL);
    exchange_agree(space, job->correction, space->dim);
    Hook hook = {subtract_product, job, 1};
    const Operator matrix = helmholtz_operator(job->helmholtz);
    matrix.apply(matrix.context, job->correction, job->product, &hook);
    return sqrt(hook.sums[0]);
}

Outcome helmholtz_solve(Helmholtz *helmholtz, double *x, double *r, double norm, double target,
                        double *const work[2])
{
    const Space *space = helmholtz->grid->space;
    double condition;
    Chebyshev chebyshev = plan_chebyshev(helmholtz, &condition);
    const Cg cg = {
        .matrix = chebyshev.matrix,
        .weight = helmholtz->weight,
        .preconditioner = {chebyshev.degree > 1 ? chebyshev_precondition : NULL, &chebyshev},
        .direction = helmholtz->work[DIRECTION],
        .product = helmholtz->work[PRODUCT],
        .max_iterations = MAX_ITERATIONS};
    const double trusted = SINGLE_REDUCTION * fmax(1, condition / 20);
    Outcome outcome = {.residual = norm};
    while (outcome.residual > target) {
        Refinement job = {helmholtz, x, r, work[0], work[1], outcome.residual};
        const double reduction = target / job.scale;
        nodes_run(space, narrow, &job, 0, NULL);
        const Outcome inner =
            cg_solve_single(&cg, helmholtz->work[SOLUTION], helmholtz->work[RESIDUAL], 1,
                            fmax(reduction, fmin(trusted, 1e-3)));
        outcome.iterations += inner.iterations;
        if (inner.converged && reduction >= trusted) {
            nodes_run(space, widen, &job, 0, NULL);
            outcome.residual *= inner.residual;
            return (Outcome){outcome.iterations, outcome.residual, true};
        }
        outcome.residual = refine(&job);
        if (!(outcome.residual < 0.9 * job.scale))
            break;
    }
    outcome.converged = outcome.residual <= target;
    return outcome;
}

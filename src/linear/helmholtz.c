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
                            const Laplacian *laplacian_single, float *const work[4])
{
    const Space *space = grid->space;
    Helmholtz *helmholtz = NEW(Helmholtz, 1);
    *helmholtz = (Helmholtz){grid, laplacian, laplacian_single, .mass = grid->mass};
    helmholtz->mass_single = field_create_single(space, 1);
    FOR_NODES (space, i)
        helmholtz->mass_single[i] = (float)grid->mass[i];
    helmholtz->stiffness = laplacian_diagonal_single(laplacian_single);
    helmholtz->weight = helmholtz->shared_weight = field_create_single(space, 1);
    for (int k = 0; k < PREVIOUS; k++)
        helmholtz->work[k] = work[k];
    find_spectrum(helmholtz);
    return helmholtz;
}

void helmholtz_free(Helmholtz *helmholtz)
{
    if (!helmholtz)
        return;
    for (int k = PREVIOUS; k < COUNT(helmholtz->work); k++)
        free(helmholtz->work[k]);
    free(helmholtz->mass_single);
    free(helmholtz->stiffness);
    free(helmholtz->coefficient);
    free(helmholtz->varied);
    free(helmholtz->shared_weight);
    free(helmholtz->component_weights);
    free(helmholtz);
}

static void weigh_uniform(Helmholtz *helmholtz)
{
    helmholtz->viscous_ratio = helmholtz->form.diffusivity * helmholtz->stiffness_ratio;
    const float a = (float)helmholtz->form.lead, b = (float)helmholtz->form.diffusivity;
    const float *mass = helmholtz->mass_single, *stiffness = helmholtz->stiffness;
    float *weight = helmholtz->weight;
    FOR_NODES (helmholtz->grid->space, i)
        weight[i] = 1 / (a * mass[i] + b * stiffness[i]);
}

typedef float Half __attribute__((vector_size(VECTOR_BYTES / 2)));

void helmholtz_diffusivity(const Helmholtz *helmholtz, size_t batch, Lanes *out)
{
    const HelmholtzForm *form = &helmholtz->form;
    const size_t size = helmholtz->grid->space->size;
    for (size_t q = 0; q < size; q++)
        out[q] = lanes_of(form->diffusivity);
    for (int k = 0; k < COUNT(form->variations); k++)
        for (size_t q = 0; form->variations[k].values && q < size; q++)
            out[q] += form->variations[k].gain * form->variations[k].values[batch * size + q];
}

static void narrow_coefficient(void *context, Batch *batch)
{
    const Helmholtz *helmholtz = context;
    const size_t size = helmholtz->grid->space->size;
    Lanes_single *coefficient = helmholtz->coefficient + batch->index * size;
    Lanes *wide = batch_array(batch, (int)size);
    for (size_t half = 0; half < 2; half++) {
        helmholtz_diffusivity(helmholtz, 2 * (size_t)batch->index + half, wide);
        for (size_t q = 0; q < size; q++)
            ((Half *)&coefficient[q])[half] = __builtin_convertvector(wide[q], Half);
    }
    laplacian_add_diagonal_single(helmholtz->laplacian_single, batch, coefficient,
                                  helmholtz->varied);
}

static void weigh_varied(Helmholtz *helmholtz)
{
    const Space *space = helmholtz->grid->space;
    if (!helmholtz->varied) {
        helmholtz->varied = field_create_single(space, 1);
        helmholtz->coefficient =
            memory_aligned((size_t)space->cells->n_groups * space->size, sizeof(Lanes_single));
    }
    loop_run(space->cells, &(Loop){.work = narrow_coefficient,
                                   .context = helmholtz,
                                   .single = true,
                                   .targets = {{space, helmholtz->varied, 1}}});
    const float *mass = helmholtz->mass_single, *varied = helmholtz->varied,
                a = (float)helmholtz->form.lead;
    float *weight = helmholtz->weight, ratio = 0;
#pragma omp parallel for simd reduction(max : ratio)
    for (int32_t i = 0; i < space->n_nodes; i++) {
        const float local = varied[i] / mass[i];
        ratio = local > ratio ? local : ratio;
        weight[i] = 1 / (a * mass[i] + varied[i]);
    }
    helmholtz->viscous_ratio = ratio;
    cells_reduce(space->cells, &helmholtz->viscous_ratio, 1, MPI_MAX);
}

static void weigh_components(Helmholtz *helmholtz)
{
    const Space *space = helmholtz->grid->space;
    if (!helmholtz->component_weights)
        helmholtz->component_weights = field_create_single(space, space->dim);
    helmholtz->weight = helmholtz->component_weights;
    helmholtz->weight_stride = space->stride;
    const float *shared = helmholtz->shared_weight, *mass = helmholtz->mass_single;
    for (int c = 0; c < helmholtz->form.constraints->components; c++) {
        const double *reaction = helmholtz->form.reaction + c * space->stride;
        float *weight = helmholtz->weight + c * space->stride;
        FOR_NODES (space, i)
            weight[i] = 1 / (1 / shared[i] + (float)reaction[i] * mass[i]);
    }
}

void helmholtz_set(Helmholtz *helmholtz, HelmholtzForm form)
{
    const HelmholtzForm old = helmholtz->form;
    helmholtz->form = form;
    helmholtz->weight = helmholtz->shared_weight;
    helmholtz->weight_stride = 0;
    if (helmholtz_varies(&form))
        weigh_varied(helmholtz);
    else if (helmholtz_varies(&old) || form.lead != old.lead || form.diffusivity != old.diffusivity)
        weigh_uniform(helmholtz);
    if (form.reaction)
        weigh_components(helmholtz);
}

/* Bounds on the eigenvalues of weight A, and a degree to suit them. An odd degree is positive
 * definite even if the upper bound is too low. */
static Chebyshev plan_chebyshev(Helmholtz *helmholtz, double *condition)
{
    const double viscous = helmholtz->viscous_ratio;
    const double share = viscous / (viscous + helmholtz->form.lead);
    Chebyshev chebyshev = {.matrix = helmholtz_operator_single(helmholtz),
                           .weight = helmholtz->weight,
                           .weight_stride = helmholtz->weight_stride,
                           .lower = helmholtz->form.lead / (viscous + helmholtz->form.lead),
                           .upper = 1 + share * fmax(helmholtz->largest - 1, 0)};
    *condition = chebyshev.upper / chebyshev.lower;
    chebyshev.degree = *condition < 150 ? 1 : *condition < 600 ? 3 : 5;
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

static size_t components_of(const Helmholtz *helmholtz)
{
    return helmholtz->form.constraints->components;
}

static void narrow(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Refinement *job = context;
    const Space *space = job->helmholtz->grid->space;
    const double factor = 1 / job->scale;
    for (size_t c = 0; c < components_of(job->helmholtz); c++) {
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
    for (size_t c = 0; c < components_of(job->helmholtz); c++) {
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
    for (size_t c = 0; c < components_of(job->helmholtz); c++) {
        const float *weight = job->helmholtz->weight + c * job->helmholtz->weight_stride;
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
    constraints_apply(job.helmholtz->form.constraints, job.x, 0, job.x, begin, end);
}

/* Takes the correction and returns the norm of the true residual. */
static double refine(Refinement *job)
{
    const Space *space = job->helmholtz->grid->space;
    field_fill(space, (int)components_of(job->helmholtz), job->correction, 0);
    nodes_run(space, widen_exactly, job, 0, NULL);
    exchange_agree(space, job->correction, (int)components_of(job->helmholtz));
    Hook hook = {subtract_product, job, 1};
    const Operator matrix = helmholtz_operator(job->helmholtz);
    matrix.apply(matrix.context, job->correction, job->product, &hook);
    return sqrt(hook.sums[0]);
}

static Cg plan_cg(const Helmholtz *helmholtz, Chebyshev *chebyshev)
{
    return (Cg){
        .matrix = chebyshev->matrix,
        .weight = helmholtz->weight,
        .preconditioner = {chebyshev->degree > 1 ? chebyshev_precondition : NULL, chebyshev},
        .direction = helmholtz->work[DIRECTION],
        .product = helmholtz->work[PRODUCT],
        .max_iterations = MAX_ITERATIONS,
        .weight_stride = helmholtz->weight_stride};
}

static Outcome solve_single(Refinement *job, Chebyshev *chebyshev, double reduction)
{
    const Helmholtz *helmholtz = job->helmholtz;
    const Cg cg = plan_cg(helmholtz, chebyshev);
    nodes_run(cg.matrix.space, narrow, job, 0, NULL);
    return cg_solve_single(&cg, helmholtz->work[SOLUTION], helmholtz->work[RESIDUAL], 1, reduction);
}

Outcome helmholtz_solve(Helmholtz *helmholtz, double *x, double *r, double norm, double target)
{
    const Space *space = helmholtz->grid->space;
    double condition;
    Chebyshev chebyshev = plan_chebyshev(helmholtz, &condition);
    const double trusted = SINGLE_REDUCTION * fmax(1, condition / 20);
    Refinement job = {helmholtz, x, r};
    Outcome outcome = {.residual = norm};
    while (outcome.residual > target) {
        job.scale = outcome.residual;
        const double reduction = target / job.scale;
        const Outcome inner = solve_single(&job, &chebyshev, fmax(reduction, fmin(trusted, 1e-3)));
        outcome.iterations += inner.iterations;
        if (inner.converged && reduction >= trusted) {
            nodes_run(space, widen, &job, 0, NULL);
            outcome.residual = fmin(outcome.residual * inner.residual, target);
            break;
        }
        if (!job.correction) {
            job.correction = field_create(space, 2 * space->dim);
            job.product = job.correction + space->dim * space->stride;
        }
        outcome.residual = refine(&job);
        if (!(outcome.residual < 0.9 * job.scale))
            break;
    }
    free(job.correction);
    outcome.converged = outcome.residual <= target;
    return outcome;
}

typedef struct {
    const Helmholtz *helmholtz;
    const float *r;
    float *z;
} Approximation;

static void divide_by_diagonal(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Approximation *job = context;
    const Space *space = job->helmholtz->grid->space;
    for (size_t c = 0; c < components_of(job->helmholtz); c++) {
        const float *weight = job->helmholtz->weight + c * job->helmholtz->weight_stride;
        const float *r = job->r + c * space->stride;
        float *z = job->z + c * space->stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            z[i] = weight[i] * r[i];
    }
    constraints_apply_single(job->helmholtz->form.constraints, job->z, 0, job->z, begin, end);
}

static void start_from_zero(void *context, int32_t begin, int32_t end, double *sums)
{
    const Approximation *job = context;
    const Space *space = job->helmholtz->grid->space;
    for (size_t c = 0; c < components_of(job->helmholtz); c++) {
        const float *weight = job->helmholtz->weight + c * job->helmholtz->weight_stride;
        const float *r = job->r + c * space->stride;
        float *z = job->z + c * space->stride, sum = 0;
        float *residual = job->helmholtz->work[RESIDUAL] + c * space->stride;
#pragma omp simd reduction(+ : sum)
        for (int32_t i = begin; i < end; i++) {
            z[i] = 0;
            residual[i] = r[i];
            sum += weight[i] * r[i] * r[i];
        }
        sums[0] += sum;
    }
}

int helmholtz_approximate(Helmholtz *helmholtz, const float *r, float *z, double enough)
{
    const Space *space = helmholtz->grid->space;
    double condition, squared;
    Chebyshev chebyshev = plan_chebyshev(helmholtz, &condition);
    Approximation job = {helmholtz, r, z};
    if (condition < 1.5) {
        nodes_run(space, divide_by_diagonal, &job, 0, NULL);
        return 1;
    }
    nodes_run(space, start_from_zero, &job, 1, &squared);
    const Cg cg = plan_cg(helmholtz, &chebyshev);
    const double reduction = fmax(fmin(0.1, 0.5 / sqrt(condition)), 0.7 * enough);
    return cg_solve_single(&cg, z, helmholtz->work[RESIDUAL], sqrt(squared),
                           reduction * sqrt(squared))
        .iterations;
}

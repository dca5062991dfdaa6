/* The CEED bake-off problems: conjugate gradients under the diagonal, on the mass matrix (BP1) and
 * the Laplacian (BP3) with degree + 2 Gauss points, and on the collocated Laplacian (BP5). One
 * application is one iteration. */
#include "base/memory.h"
#include "bench/counts.h"
#include "fem/evaluate.h"
#include "fem/node_set.h"
#include "linear/cg.h"

enum { ITERATIONS = 10 };

typedef struct {
    const Grid *grid;
    OperatorKind kind;
    Laplacian *laplacian;
    Rule *rule;
    NodeSet fixed;
    double *weight, *work;
    const double *in;
    double *out;
    const Hook *hook;
} Problem;

INLINE void submit_gradients(const int dim, const Mapping mapping, const CellField *u, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes flux[3];
        point_gradient(dim, &mapping, u, 0, q, flux);
        EACH (d, dim)
            flux[d] *= mapping_weight(dim, &mapping, q);
        point_submit(dim, &mapping, u, 0, q, flux);
    }
}

static void add_batch(void *context, Batch *batch)
{
    const Problem *problem = context;
    const Grid *grid = problem->grid;
    const Rule *rule = problem->rule;
    if (problem->kind == OPERATOR_BP5) {
        laplacian_add(problem->laplacian, batch, NULL, 1, problem->in, problem->out);
        return;
    }
    const Mapping mapping = geometry_mapping(grid->geometry, batch, rule);
    const CellField nodal = cell_read(batch, grid->space, problem->in, 1);
    CellField u = cell_interpolate(batch, rule, &nodal);
    if (problem->kind == OPERATOR_BP1) {
        for (int q = 0; q < rule->size; q++)
            u.value[0][q] *= mapping_weight(grid->dim, &mapping, q);
    } else {
        cell_differentiate(batch, rule, &u);
        BY_DIM(grid->dim, submit_gradients, mapping, &u, rule->size);
        cell_integrate(batch, rule, &u, false);
    }
    tensor_apply(&rule->interpolate_transposed, u.value[0], nodal.value[0],
                 batch_array(batch, 2 * rule->size), false);
    cell_add(batch, grid->space, &nodal, problem->out);
}

static void finish(void *context, int32_t begin, int32_t end, double *sums)
{
    const Problem *problem = context;
    node_set_clear(&problem->fixed, problem->out, begin, end);
    hook_run(problem->hook, begin, end, sums);
}

static void multiply(void *context, const void *in, void *out, Hook *hook)
{
    Problem *problem = context;
    problem->in = in;
    problem->out = out;
    problem->hook = hook;
    Loop loop = {.work = add_batch,
                 .context = problem,
                 .targets = {{problem->grid->space, out, 1, .finish = finish}}};
    hook_loop(problem->grid->cells, &loop, hook);
}

static bool iterate(Workload *workload, Error *error)
{
    Problem *problem = workload->data;
    const Space *space = problem->grid->space;
    const Cg cg = {.matrix = {space, 1, multiply, problem},
                   .weight = problem->weight,
                   .direction = problem->work,
                   .product = problem->work + space->stride,
                   .max_iterations = ITERATIONS};
    double *r = problem->work + 2 * space->stride;
    field_copy(space, 1, r, workload->in);
    const double norm = sqrt(field_dot(space, 1, r, r, problem->weight));
    const Outcome outcome = cg_solve(&cg, workload->out, r, norm, 0);
    return outcome.iterations == ITERATIONS ||
           error_add(error, ERROR_INPUT, "whorl bench: too few unknowns for %d iterations of CG",
                     ITERATIONS);
}

static void release(Workload *workload)
{
    Problem *problem = workload->data;
    laplacian_free(problem->laplacian);
    rule_free(problem->rule);
    free(problem->fixed.nodes);
    free(problem->weight);
    free(problem->work);
    free(problem);
}

static void count(Workload *workload, const Problem *problem)
{
    const Space *space = problem->grid->space;
    const Rule *rule = problem->rule;
    const int dim = space->dim;
    workload->flops = 12.0 * space->n_nodes;
    workload->bytes = count_vectors(space, 3 + 7 + 4);
    if (problem->kind == OPERATOR_BP5) {
        count_laplacian(workload, problem->laplacian, 1);
        return;
    }
    const double mapped = dim * (1 + count_mappings(workload, rule) * (2 * dim - 2));
    const double inner = problem->kind == OPERATOR_BP1 ? 2 * rule->size
                                                       : 2 * tensor_flops(&rule->derivative) +
                                                             2 * (mapped + dim) * rule->size;
    workload->flops +=
        space->cells->forest->n_cells * (tensor_flops(&rule->interpolate) + inner +
                                         tensor_flops(&rule->interpolate_transposed) + space->size);
    workload->bytes += count_indices(space);
}

void workload_ceed(Workload *workload)
{
    const Grid *grid = workload->stage->grid;
    const Space *space = grid->space;
    Problem *problem = workload->data = NEW(Problem, 1);
    *problem = (Problem){grid, workload->stage->trial->kind};
    problem->laplacian = laplacian_create(space, grid->geometry, false);
    problem->rule = rule_create(grid->dim, space->degree, POINTS_GAUSS, space->degree + 2,
                                grid->cells->backend);
    const int n_boundaries = workload->stage->coarse->n_boundaries;
    bool *fixed = NEW(bool, n_boundaries);
    for (int b = 0; b < n_boundaries; b++)
        fixed[b] = problem->kind != OPERATOR_BP1;
    problem->fixed = node_set_on(space, fixed);
    free(fixed);
    /* The collocated diagonals stand in for those of the Gauss rule. */
    problem->weight = laplacian_diagonal(problem->laplacian);
    const double *diagonal = problem->kind == OPERATOR_BP1 ? grid->mass : problem->weight;
    FOR_NODES (space, i)
        problem->weight[i] = 1 / diagonal[i];
    problem->work = field_create(space, 3);
    workload_fields(workload, 1);
    node_set_clear(&problem->fixed, workload->in, 0, space->n_nodes);
    workload->apply = iterate;
    workload->release = release;
    workload->repeats = ITERATIONS;
    count(workload, problem);
}

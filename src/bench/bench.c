#include "base/memory.h"
#include "bench/stage.h"

enum { LEAST_SAMPLES = 9, MOST_SAMPLES = 2001, WARM_UP = 4 };
static const double SECONDS = 0.5;

static const struct {
    void (*prepare)(Workload *workload);
    bool vector, needs_flow;
} OPERATORS[N_OPERATORS] = {[OPERATOR_MASS] = {workload_mass},
                            [OPERATOR_LAPLACE] = {workload_laplace},
                            [OPERATOR_HELMHOLTZ] = {workload_helmholtz, true, true},
                            [OPERATOR_CONVECTION] = {workload_convection, true, true},
                            [OPERATOR_LPS] = {workload_lps, true, true},
                            [OPERATOR_BP1] = {workload_ceed},
                            [OPERATOR_BP3] = {workload_ceed},
                            [OPERATOR_BP5] = {workload_ceed},
                            [OPERATOR_PRESSURE] = {workload_pressure},
                            [OPERATOR_STEP] = {workload_step, false, true}};

struct Bench {
    Trial trial;
    Stage stage;
    Workload workload;
    Score score;
};

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool time_workload(Workload *workload, Score *score, Error *error)
{
    const Cells *cells = workload->stage->grid->cells;
    for (int k = 0; k < (score->trial.kind == OPERATOR_STEP ? WARM_UP : 1); k++)
        if (!workload->apply(workload, error))
            return false;
    *cells->traffic = (Traffic){0};
    workload->iterations = 0;
    double samples[MOST_SAMPLES], total = 0;
    int count = 0;
    while (count < LEAST_SAMPLES || (total < SECONDS && count < MOST_SAMPLES)) {
        const double start = timer_now();
        if (!workload->apply(workload, error))
            return false;
        samples[count] = timer_now() - start;
        MPI_Allreduce(MPI_IN_PLACE, &samples[count], 1, MPI_DOUBLE, MPI_MAX, cells->comm);
        total += samples[count++];
    }
    qsort(samples, count, sizeof *samples, by_value);
    const double applications = (double)count * workload->repeats;
    score->seconds = samples[count / 2] / workload->repeats;
    score->iterations = workload->iterations / applications;
    score->exchanges = (double)cells->traffic->exchanges / applications;
    score->reductions = (double)cells->traffic->reductions / applications;
    score->loops = (double)cells->traffic->loops / applications;
    return true;
}

static void describe(const Workload *workload, int components, Score *score)
{
    const Grid *grid = workload->stage->grid;
    const Forest *forest = grid->cells->forest;
    double sums[] = {workload->flops, workload->bytes, 0};
    for (int32_t c = 0; c < forest->n_cells; c++)
        sums[2] += forest->topology.cell_hanging[c] != 0;
    cells_reduce(grid->cells, sums, COUNT(sums), MPI_SUM);
    score->flops = sums[0];
    score->bytes = sums[1];
    score->hanging_share = sums[2] / (double)forest->n_global_cells;
    score->dofs = components * grid->space->n_global;
    score->components = components;
    score->local_nodes = grid->space->n_nodes;
    score->cells = forest->n_global_cells;
    score->threads = grid->cells->n_parts;
    score->ranks = grid->cells->n_ranks;
    score->trial.degree = grid->space->degree;
    score->trial.backend = grid->cells->backend;
}

Bench *bench_create(const Trial *trial, MPI_Comm comm, Error *error)
{
    const int components = OPERATORS[trial->kind].vector ? trial->dim : 1;
    const double start = timer_now();
    Bench *bench = NEW(Bench, 1);
    bench->trial = bench->score.trial = *trial;
    if (!stage_build(&bench->stage, &bench->trial, components, OPERATORS[trial->kind].needs_flow,
                     comm, error)) {
        bench_free(bench);
        return NULL;
    }
    bench->workload = (Workload){.stage = &bench->stage, .repeats = 1};
    OPERATORS[trial->kind].prepare(&bench->workload);
    bench->score.setup_seconds = timer_now() - start;
    describe(&bench->workload, components, &bench->score);
    return bench;
}

void bench_free(Bench *bench)
{
    if (!bench)
        return;
    if (bench->workload.release)
        bench->workload.release(&bench->workload);
    free(bench->workload.in);
    free(bench->workload.out);
    stage_release(&bench->stage);
    free(bench);
}

bool bench_apply(Bench *bench, const double *in, double *out, Error *error)
{
    Workload *workload = &bench->workload;
    const Space *space = bench->stage.grid->space;
    const int components = bench->score.components;
    for (int c = 0; in && c < components; c++)
        FOR_NODES (space, i)
            workload->in[c * space->stride + i] = in[i * components + c];
    if (!workload->apply(workload, error))
        return false;
    for (int c = 0; out && c < components; c++)
        FOR_NODES (space, i)
            out[i * components + c] = workload->out[c * space->stride + i];
    return true;
}

bool bench_time(Bench *bench, Error *error)
{
    return time_workload(&bench->workload, &bench->score, error);
}

const Score *bench_score(const Bench *bench)
{
    return &bench->score;
}

bool bench_maps_vectors(const Bench *bench)
{
    const OperatorKind kind = bench->trial.kind;
    return kind == OPERATOR_MASS || kind == OPERATOR_LAPLACE || kind == OPERATOR_HELMHOLTZ;
}

void bench_points(const Bench *bench, double (*points)[3])
{
    for (int32_t i = 0; i < bench->score.local_nodes; i++)
        grid_node(bench->stage.grid, i, points[i]);
}

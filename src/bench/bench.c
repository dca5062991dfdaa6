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
    score->cells = forest->n_global_cells;
    score->threads = grid->cells->n_parts;
    score->ranks = grid->cells->n_ranks;
    score->trial.degree = grid->space->degree;
    score->trial.backend = grid->cells->backend;
}

bool bench_run(const Trial *trial, MPI_Comm comm, Score *score, Error *error)
{
    const int components = OPERATORS[trial->kind].vector ? trial->dim : 1;
    const double start = timer_now();
    *score = (Score){.trial = *trial};
    Stage stage;
    bool done =
        stage_build(&stage, trial, components, OPERATORS[trial->kind].needs_flow, comm, error);
    if (done) {
        Workload workload = {.stage = &stage, .repeats = 1};
        OPERATORS[trial->kind].prepare(&workload);
        score->setup_seconds = timer_now() - start;
        done = time_workload(&workload, score, error);
        describe(&workload, components, score);
        if (workload.release)
            workload.release(&workload);
        free(workload.in);
        free(workload.out);
    }
    stage_release(&stage);
    return done;
}

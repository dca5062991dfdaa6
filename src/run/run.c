#include "run/run.h"

#include "base/memory.h"

/* Times that differ by less than this share of an interval count as the same. */
static const double ROUNDING = 1e-9;

static const Clock *clock_of(const Run *run)
{
    return &run->problem.flow->clock;
}

static bool write_row(Run *run, Error *error)
{
    if (run->row_step == clock_of(run)->step)
        return true;
    run->row_step = clock_of(run)->step;
    timer_switch(&run->timer, PHASE_MEASURE);
    measures_take(run->problem.measures, &run->row);
    timer_switch(&run->timer, PHASE_OUTPUT);
    return results_add_row(run->results, &run->row, error);
}

/* The next multiple of the interval, or the end. */
static double next_fields_time(const Run *run)
{
    const double every = run->c->output.fields_every, end = run->c->flow.time.end;
    if (!run->results || every == 0)
        return end;
    const double next = (floor(clock_of(run)->time / every + ROUNDING) + 1) * every;
    return next < end - ROUNDING * every ? next : end;
}

static bool write_fields(Run *run, Error *error)
{
    if (run->fields_step == clock_of(run)->step)
        return true;
    run->fields_step = clock_of(run)->step;
    run->fields_time = next_fields_time(run);
    timer_switch(&run->timer, PHASE_OUTPUT);
    return results_add_fields(run->results, run->problem.flow, error);
}

static bool write_lines(Run *run, Error *error)
{
    const MeasureSettings *settings = &run->c->measure;
    for (int i = 0; i < settings->n_lines; i++)
        if (!results_add_line(run->results, run->problem.flow, &settings->lines[i], error))
            return false;
    return true;
}

static bool flush_history(Run *run, Error *error)
{
    return results_flush(run->results, error);
}

static bool write_what_is_due(Run *run, Error *error)
{
    const OutputSettings *output = &run->c->output;
    const Clock *clock = clock_of(run);
    if (!run->results)
        return true;
    if (clock->step % output->history_every == 0 && !write_row(run, error))
        return false;
    const double slack = ROUNDING * fmin(output->fields_every, run->c->flow.time.end);
    const bool due = clock->step == 0 || clock->time >= run->fields_time - slack;
    return output->fields_every == 0 || !due || write_fields(run, error);
}

static bool set_up(Run *run, Error *error)
{
    Case *c = run->c;
    run->coarse = coarse_create(&c->mesh, error);
    if (run->coarse)
        case_bind(c, run->coarse, error);
    if (!error_agree(error, run->comm) || !run->coarse)
        return false;
    const double least_cells = ldexp(run->coarse->n_trees, run->coarse->dim * c->mesh.refine);
    if (!problem_fits(c, run->coarse, least_cells, run->comm, error))
        return false;
    Forest *forest = forest_create(run->coarse, &c->mesh, run->comm, error);
    return forest && problem_create(&run->problem, c, forest, &run->timer, error);
}

static void print_case(const void *c, FILE *stream)
{
    case_print(c, stream);
}

static bool open_results(Run *run, const char *folder, Error *error)
{
    timer_switch(&run->timer, PHASE_OUTPUT);
    run->results = results_open(folder, run->comm, error);
    return run->results && results_add_case(run->results, print_case, run->c, error);
}

/* Adds a further failure to those in `error`, and clears it. */
static void add_failure(Error *error, Error *further)
{
    if (further->kind)
        error_add(error, further->kind, "%s", further->message);
    further->kind = ERROR_NONE;
}

/* Also a run that fails in its initial state leaves a summary that says so. */
static bool start(Run *run, const char *folder, Error *error)
{
    if (!flow_initialise(run->problem.flow, error) && error->kind == ERROR_INPUT)
        return false;
    Error further = {0};
    if (folder)
        open_results(run, folder, &further);
    add_failure(error, &further);
    run->fields_time = next_fields_time(run);
    if (!error->kind && write_what_is_due(run, error))
        return true;
    run_finish(run, error);
    return false;
}

Run *run_open(Case *c, const RunOptions *options, Error *error)
{
    Run *run = NEW(Run, 1);
    *run = (Run){.comm = options->comm, .c = c, .row_step = -1, .fields_step = -1};
    run->timer = timer_start();
    const bool may_write = !options->folder || results_check(options->folder, options->overwrite,
                                                             options->input, run->comm, error);
    if (may_write && set_up(run, error) && start(run, options->folder, error))
        return run;
    run_free(run);
    return NULL;
}

bool run_step(Run *run, Error *error)
{
    Flow *flow = run->problem.flow;
    run->status = RUN_FAILED;
    if (!flow_advance(flow, run->fields_time, error))
        return false;
    run->velocity_iterations += flow->iterations.velocity;
    run->pressure_iterations += flow->iterations.pressure;
    if (!write_what_is_due(run, error))
        return false;
    run->status = flow_is_steady(flow)                        ? RUN_STEADY
                  : flow->clock.time >= run->c->flow.time.end ? RUN_FINISHED
                                                              : RUN_GOING;
    return true;
}

Summary run_summarise(Run *run)
{
    static const char *const statuses[] = {"going", "finished", "steady", "interrupted", "failed"};
    static const char *const backends[] = {BACKEND_NAMES};
    const Grid *grid = run->problem.flow->grid;
    const double steps = fmax((double)clock_of(run)->step, 1);
    Summary summary = {.status = statuses[run->status],
                       .steps = clock_of(run)->step,
                       .cells = run->problem.forest->n_global_cells,
                       .nodes = grid->space->n_global,
                       .velocity_iterations = (double)run->velocity_iterations / steps,
                       .pressure_iterations = (double)run->pressure_iterations / steps,
                       .peak_bytes = (double)memory_peak(),
                       .ranks = grid->cells->n_ranks,
                       .threads = grid->cells->n_parts,
                       .backend = backends[grid->cells->backend]};
    cells_reduce(grid->cells, &summary.peak_bytes, 1, MPI_SUM);
    timer_switch(&run->timer, run->timer.phase);
    for (Phase phase = 0; phase < N_PHASES; phase++)
        summary.wall_seconds += summary.seconds[phase] = run->timer.seconds[phase];
    return summary;
}

/* Each file is tried whatever became of the others. */
static void write_last_state(Run *run, Error *error)
{
    bool (*const writers[])(Run *, Error *) = {write_row, flush_history, write_fields, write_lines};
    Error further = {0};
    timer_switch(&run->timer, PHASE_OUTPUT);
    for (int i = 0; i < COUNT(writers); i++) {
        writers[i](run, &further);
        add_failure(error, &further);
    }
}

bool run_finish(Run *run, Error *error)
{
    if (run->results)
        write_last_state(run, error);
    run->status = error->kind                ? RUN_FAILED
                  : run->status == RUN_GOING ? RUN_INTERRUPTED
                                             : run->status;
    if (run->results) {
        Summary summary = run_summarise(run);
        Error further = {0};
        summary.message = error->kind ? error->message : NULL;
        if (!results_add_summary(run->results, &summary, &further))
            run->status = RUN_FAILED;
        add_failure(error, &further);
    }
    return run->status != RUN_FAILED;
}

void run_free(Run *run)
{
    if (!run)
        return;
    results_free(run->results);
    row_release(&run->row);
    problem_release(&run->problem);
    coarse_free(run->coarse);
    case_free(run->c);
    free(run);
}

#include "cli/display.h"

#include "base/memory.h"
#include "base/text.h"

#include <inttypes.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double TERMINAL_SECONDS = 0.1, LOG_SECONDS = 3;

static Phrase as_bytes(double bytes)
{
    Phrase size;
    if (bytes < 1e9)
        snprintf(size.text, sizeof size.text, "%.0f MB", ceil(bytes * 1e-6));
    else
        snprintf(size.text, sizeof size.text, "%.1f GB", bytes * 1e-9);
    return size;
}

static Phrase as_duration(double seconds)
{
    Phrase duration;
    const double whole = round(seconds);
    snprintf(duration.text, sizeof duration.text, "%.0f:%02.0f:%02.0f", floor(whole / 3600),
             fmod(floor(whole / 60), 60), fmod(whole, 60));
    return duration;
}

static const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

void display_problem(const Run *run)
{
    const Grid *grid = run->problem.flow->grid;
    const CoarseMesh *coarse = run->coarse;
    const int64_t n_cells = run->problem.forest->n_global_cells;
    printf("Mesh: %dD, %" PRId64 " cell%s, %" PRId64 " nodes, volume %.6g\n", grid->dim, n_cells,
           plural(n_cells), grid->space->n_global, grid->geometry->volume);
    if (coarse->n_boundaries > 0)
        printf("Boundaries: %s\n",
               text_list((const char *const *)coarse->boundary_names, coarse->n_boundaries).text);
    char *method = flow_describe(run->problem.flow);
    printf("%s\n", text_trim(method));
    free(method);
    printf("Memory: about %s, on %d rank%s of %d thread%s\n",
           as_bytes(problem_memory(run->c, coarse, (double)n_cells)).text, grid->cells->n_ranks,
           plural(grid->cells->n_ranks), grid->cells->n_parts, plural(grid->cells->n_parts));
    const Clock *clock = &run->problem.flow->clock;
    if (run->resumed)
        printf("Resumed at step %" PRId64 ", time %.6g\n", clock->step, clock->time);
    fflush(stdout);
}

Progress progress_start(const Run *run)
{
    const char *terminal = getenv("TERM");
    /* mpirun gives its ranks a terminal even when its own output goes to a file. */
    const bool in_place = isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_SIZE") &&
                          !(terminal && text_same(terminal, "dumb"));
    return (Progress){in_place, timer_now(), timer_now(), run->problem.flow->clock.time};
}

/* A line that wraps cannot be rewritten. */
static int terminal_width(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 200;
}

static void show(Progress *progress, const Run *run)
{
    const Flow *flow = run->problem.flow;
    const Clock *clock = &flow->clock;
    progress->shown = timer_now();
    const double pace =
        (progress->shown - progress->started) / (clock->time - progress->start_time);
    const double left = run->status == RUN_GOING ? pace * (run->c->flow.time.end - clock->time) : 0;
    char *line =
        memory_format("step %" PRId64 "  time %.6g  CFL %.2f  iterations u %d p %d  left %s",
                      clock->step, clock->time, clock->cfl, flow->iterations.velocity,
                      flow->iterations.pressure, as_duration(left).text);
    if (progress->in_place)
        printf("\r%.*s\033[K", terminal_width(), line);
    else
        puts(line);
    fflush(stdout);
    free(line);
}

void progress_update(Progress *progress, const Run *run)
{
    const double interval = progress->in_place ? TERMINAL_SECONDS : LOG_SECONDS;
    if (run->status == RUN_GOING && timer_now() >= progress->shown + interval)
        show(progress, run);
}

void progress_end(Progress *progress, const Run *run)
{
    show(progress, run);
    if (progress->in_place)
        putchar('\n');
}

void display_outcome(Run *run, const char *folder)
{
    const Summary summary = run_summarise(run);
    printf("Status: %s after %" PRId64 " step%s, with results in %s\n", summary.status,
           summary.steps, plural(summary.steps), folder);
    if (run->status == RUN_INTERRUPTED)
        puts("The checkpoint is written; the same command with --resume goes on from it.");
    printf("Time: %.2f s\n", summary.wall_seconds);
    for (Phase phase = 0; phase < N_PHASES; phase++)
        printf("  %-15s %9.2f s %5.1f%%\n", timer_phase_name(phase), summary.seconds[phase],
               100 * summary.seconds[phase] / summary.wall_seconds);
    printf("Peak memory: %s\n", as_bytes(summary.peak_bytes).text);
}

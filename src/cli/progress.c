#include "cli/progress.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double TERMINAL_SECONDS = 0.1, LOG_SECONDS = 3;

static double property(const whorl_run *run, const char *name)
{
    double value = NAN;
    whorl_run_property(run, name, &value);
    return value;
}

static bool is_going(const whorl_run *run)
{
    return whorl_run_get_state(run) == WHORL_RUN_GOING;
}

Progress progress_start(const whorl_run *run)
{
    const char *terminal = getenv("TERM");
    /* mpirun gives its ranks a terminal even when its own output goes to a file. */
    const bool in_place = isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_SIZE") &&
                          !(terminal && strcasecmp(terminal, "dumb") == 0);
    return (Progress){in_place, MPI_Wtime(), MPI_Wtime(), property(run, "time")};
}

/* A line that wraps cannot be rewritten. */
static int terminal_width(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 200;
}

static void show(Progress *progress, const whorl_run *run)
{
    const double time = property(run, "time");
    progress->shown = MPI_Wtime();
    const double pace = (progress->shown - progress->started) / (time - progress->start_time);
    const double left = is_going(run) ? round(pace * (property(run, "end") - time)) : 0;
    char line[1024];
    snprintf(line, sizeof line,
             "step %.0f  time %.6g  CFL %.2f  iterations u %.0f p %.0f  left %.0f:%02.0f:%02.0f",
             property(run, "step"), time, property(run, "cfl"),
             property(run, "velocity_iterations"), property(run, "pressure_iterations"),
             floor(left / 3600), fmod(floor(left / 60), 60), fmod(left, 60));
    if (progress->is_timeless)
        snprintf(line, sizeof line, "step %.0f  pseudo-time step %.3g  iterations %.0f",
                 property(run, "step"), property(run, "dt"), property(run, "pressure_iterations"));
    if (progress->in_place)
        printf("\r%.*s\033[K", terminal_width(), line);
    else
        puts(line);
    fflush(stdout);
}

void progress_update(Progress *progress, const whorl_run *run)
{
    progress->is_timeless |= is_going(run) && property(run, "time") >= property(run, "end");
    const double interval = progress->in_place ? TERMINAL_SECONDS : LOG_SECONDS;
    if (is_going(run) && MPI_Wtime() >= progress->shown + interval)
        show(progress, run);
}

void progress_end(Progress *progress, const whorl_run *run)
{
    show(progress, run);
    if (progress->in_place)
        putchar('\n');
}

/* whorl bench. */
#include "cli/command.h"
#include "cli/process.h"

#include <errno.h>
#include <string.h>

enum { OPERATOR, DEGREE, GEOMETRY, DOFS, BACKEND, DIMENSION, SET, JSON, PLOT };

static bool pass_options(const Arguments *arguments, whorl_bench *bench, Outcome *outcome)
{
    for (int option = 0; option <= SET; option++) {
        const char *name = command_bench.options[option].name + strlen("--");
        const Given *given = &arguments->given[option];
        for (int i = 0; i < given->count; i++)
            outcome_check(outcome, whorl_bench_set(bench, name, given->values[i]));
    }
    return outcome->status == EXIT_DONE;
}

static bool time_trials(whorl_bench *bench, whorl_format format, Outcome *outcome)
{
    double trials = 0;
    bool ok = outcome_check(outcome, whorl_bench_property(bench, "trials", &trials));
    for (int trial = 0; ok && trial < trials; trial++) {
        ok = outcome_check(outcome, whorl_bench_prepare(bench, trial)) &&
             outcome_check(outcome, whorl_bench_time(bench)) &&
             outcome_check(outcome, whorl_bench_print(bench, format, stdout));
        fflush(stdout);
    }
    return ok;
}

static void write_plot(const whorl_bench *bench, const char *path, Outcome *outcome)
{
    FILE *stream = fopen(path, "w");
    if (stream)
        outcome_check(outcome, whorl_bench_print(bench, WHORL_SVG, stream));
    if (!stream || fclose(stream) != 0)
        outcome_fail(outcome, EXIT_FAILED, "cannot write %s: %s", path, strerror(errno));
}

static void benchmark(const Arguments *arguments, Outcome *outcome)
{
    const char *plot = arguments_value(arguments, PLOT);
    whorl_bench *bench;
    if (outcome_check(outcome, whorl_bench_create(MPI_COMM_WORLD, &bench)) &&
        pass_options(arguments, bench, outcome) &&
        time_trials(bench, arguments_value(arguments, JSON) ? WHORL_JSON : WHORL_TEXT, outcome) &&
        plot && process_is_first())
        write_plot(bench, plot, outcome);
    whorl_bench_free(bench);
}

const Command command_bench = {
    .name = "bench",
    .help = "Times the solver's operators against this machine's peak. Values may be lists.",
    .execute = benchmark,
    .options = {
        [OPERATOR] =
            {"--operator", "NAME",
             "mass, laplace, helmholtz, convection, lps, bp1, bp3, bp5, pressure, step (all)"},
        [DEGREE] = {"--degree", "L", "the degree (2,4,7)"},
        [GEOMETRY] = {"--geometry", "G",
                      "cartesian (the default), deformed, curved, hanging, channel"},
        [DOFS] = {"--dofs", "N",
                  "about how many unknowns (4e6; 175616 nodes for pressure and step)"},
        [BACKEND] = {"--backend", "B", "auto (as a run), libxsmm, even-odd, plain"},
        [DIMENSION] = {"--dimension", "D", "2 or 3 (3)"},
        [SET] = {"--set", "SECTION.KEY=VALUE", "changes the case that is timed", true},
        [JSON] = {"--json", NULL, "prints one JSON object a line"},
        [PLOT] = {"--plot", "FILE", "writes the roofline plot as SVG"}}};

/* whorl run, and whorl check, which stops before the first step and writes nothing. */
#include "base/memory.h"
#include "cli/command.h"
#include "cli/display.h"
#include "cli/process.h"

#include <signal.h>
#include <string.h>

enum { SET, OUTPUT, OVERWRITE, RESUME, QUIET };

static Run *open_case(const Arguments *arguments, RunOptions options, Error *error)
{
    const Given *overrides = &arguments->given[SET];
    Case *c = case_read(arguments->operand, overrides->values, overrides->count, error);
    if (!error_agree(error, MPI_COMM_WORLD)) {
        case_free(c);
        return NULL;
    }
    options.comm = MPI_COMM_WORLD;
    options.input = arguments->operand;
    Run *run = run_open(c, &options, error);
    if (run && !arguments_value(arguments, QUIET)) {
        process_warn_of_shared_cores();
        display_problem(run);
    }
    return run;
}

/* A new string: by default the case's name, with .out for its extension. */
static char *output_folder(const Arguments *arguments)
{
    if (arguments_value(arguments, OUTPUT))
        return memory_format("%s", arguments_value(arguments, OUTPUT));
    const char *slash = strrchr(arguments->operand, '/');
    const char *name = slash ? slash + 1 : arguments->operand, *dot = strrchr(name, '.');
    return memory_format("%.*s.out", (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)),
                         name);
}

static void step_to_end(Run *run, bool quiet, Error *error)
{
    Progress progress = progress_start(run);
    while (run->status == RUN_GOING && run_step(run, error))
        if (!quiet)
            progress_update(&progress, run);
    if (!quiet)
        progress_end(&progress, run);
}

static bool run_case(const Arguments *arguments, Error *error)
{
    const bool quiet = arguments_value(arguments, QUIET) != NULL;
    const bool overwrite = arguments_value(arguments, OVERWRITE) != NULL;
    const bool resume = arguments_value(arguments, RESUME) != NULL;
    if (overwrite && resume)
        return error_add(error, ERROR_INPUT,
                         "whorl run: --resume keeps the earlier results and --overwrite removes "
                         "them; give one of the two");
    char *folder = output_folder(arguments);
    const RunOptions options = {.folder = folder,
                                .earlier = resume      ? EARLIER_RESUME
                                           : overwrite ? EARLIER_OVERWRITE
                                                       : EARLIER_REFUSE,
                                .stop = process_catch_stop_signals()};
    /* The results matter more than the display, so losing that is no failure. */
    signal(SIGPIPE, SIG_IGN);
    Run *run = open_case(arguments, options, error);
    if (run) {
        step_to_end(run, quiet, error);
        run_finish(run, error);
        if (run->status == RUN_INTERRUPTED)
            process_note_interruption();
        if (!quiet)
            display_outcome(run, folder);
    }
    fflush(stdout);
    clearerr(stdout);
    run_free(run);
    free(folder);
    return !error->kind;
}

static bool check_case(const Arguments *arguments, Error *error)
{
    run_free(open_case(arguments, (RunOptions){0}, error));
    return !error->kind;
}

#define SET_OPTION                                                                                 \
    {                                                                                              \
        "--set", "SECTION.KEY=VALUE", "changes or adds a key of the case", true                    \
    }

const Command command_run = {
    .name = "run",
    .operand = "CASE",
    .help = "Solves a case and writes its results.",
    .execute = run_case,
    .options = {
        [SET] = SET_OPTION,
        [OUTPUT] = {"--output", "DIR", "the folder for the results; NAME.out for NAME.ini"},
        [OVERWRITE] = {"--overwrite", NULL, "replaces earlier results in that folder"},
        [RESUME] = {"--resume", NULL,
                    "goes on from the checkpoint there, or starts afresh if none"},
        [QUIET] = {"--quiet", NULL, "prints only errors"},
    }};

const Command command_check = {
    .name = "check",
    .operand = "CASE",
    .help = "Finds a case's mistakes, and prints its mesh, method and memory estimate.",
    .execute = check_case,
    .options = {[SET] = SET_OPTION}};

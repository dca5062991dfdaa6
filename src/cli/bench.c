/* whorl bench. */
#include "bench/bench.h"

#include "base/memory.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/process.h"
#include "kernels/backend.h"
#include "output/file.h"

#include <math.h>
#include <string.h>

enum { OPERATOR, DEGREE, GEOMETRY, DOFS, BACKEND, DIMENSION, N_LISTS, SET = N_LISTS, JSON, PLOT };
enum { MAX_CHOICES = 32 };

static const char *const OPERATORS[] = {OPERATOR_NAMES}, *const GEOMETRIES[] = {GEOMETRY_NAMES};
static const char *const BACKENDS[] = {BACKEND_NAMES};

/* What each list may hold: names, or numbers in a range. */
static const struct {
    const char *fallback;
    const char *const *names;
    double least, most;
} LISTS[N_LISTS] = {[OPERATOR] = {"mass,laplace,helmholtz,convection,lps,bp1,bp3,bp5,pressure,step",
                                  OPERATORS, 0, COUNT(OPERATORS)},
                    [DEGREE] = {"2,4,7", NULL, 1, MAX_DEGREE},
                    [GEOMETRY] = {"cartesian", GEOMETRIES, 0, COUNT(GEOMETRIES)},
                    [DOFS] = {"0", NULL, 1, 1e13},
                    [BACKEND] = {"auto", BACKENDS, 0, COUNT(BACKENDS)},
                    [DIMENSION] = {"3", NULL, 2, 3}};

typedef struct {
    int count;
    double values[MAX_CHOICES];
} List;

static bool read_item(int option, const char *word, double *value, Error *error)
{
    const char *name = command_bench.options[option].name;
    if (LISTS[option].names) {
        const int count = (int)LISTS[option].most;
        *value = text_find(word, LISTS[option].names, count);
        return *value >= 0 || error_add(error, ERROR_INPUT, "whorl bench: %s cannot be '%s'; %s",
                                        name, text_excerpt(word).text,
                                        text_suggest(word, LISTS[option].names, count).text);
    }
    char *end;
    *value = strtod(word, &end);
    return (!*end && *value == floor(*value) && *value >= LISTS[option].least &&
            *value <= LISTS[option].most) ||
           error_add(error, ERROR_INPUT,
                     "whorl bench: %s takes whole numbers from %g to %g, not '%s'", name,
                     LISTS[option].least, LISTS[option].most, text_excerpt(word).text);
}

static void read_list(const Arguments *arguments, int option, List *list, Error *error)
{
    const char *given = arguments_value(arguments, option);
    *list = (List){.count = !given && option == DOFS};
    char *copy = memory_format("%s", given ? given : LISTS[option].fallback), *rest = copy;
    for (char *word; (given || option != DOFS) && (word = strsep(&rest, ","));) {
        if (list->count == MAX_CHOICES) {
            error_add(error, ERROR_INPUT, "whorl bench: a list has at most %d items", MAX_CHOICES);
            break;
        }
        read_item(option, word, &list->values[list->count++], error);
    }
    free(copy);
}

static Trial trial_at(const List *lists, int index, const Arguments *arguments)
{
    double values[N_LISTS];
    for (int option = N_LISTS - 1; option >= 0; index /= lists[option--].count)
        values[option] = lists[option].values[index % lists[option].count];
    const OperatorKind kind = (OperatorKind)values[OPERATOR];
    const bool composite = kind == OPERATOR_PRESSURE || kind == OPERATOR_STEP;
    return (Trial){kind,
                   (GeometryKind)values[GEOMETRY],
                   (int)values[DIMENSION],
                   (int)values[DEGREE],
                   (int)values[BACKEND],
                   values[DOFS] > 0 ? values[DOFS]
                   : composite      ? 175616
                                    : 4e6,
                   arguments->given[SET].values,
                   arguments->given[SET].count};
}

static void print_json(const Score *score, const Machine *machine)
{
    const Trial *trial = &score->trial;
    const double counted = score->flops > 0 ? 1e-9 / score->seconds : NAN;
    const struct {
        const char *name;
        double value;
    } numbers[] = {{"dofs_per_second", (double)score->dofs / score->seconds},
                   {"seconds", score->seconds},
                   {"setup_seconds", score->setup_seconds},
                   {"gflops", counted * score->flops},
                   {"gbytes_per_second", counted * score->bytes},
                   {"roofline_share", score_roofline_share(score, machine)},
                   {"peak_gflops", 1e-9 * machine->flops_per_second},
                   {"peak_gbytes_per_second", 1e-9 * machine->bytes_per_second},
                   {"iterations", score->iterations},
                   {"exchanges", score->exchanges},
                   {"reductions", score->reductions},
                   {"loops", score->loops},
                   {"hanging_share", score->hanging_share}};
    json_t *line = json_pack("{ss si ss ss si sI sI si si}", "operator", OPERATORS[trial->kind],
                             "degree", trial->degree, "geometry", GEOMETRIES[trial->geometry],
                             "backend", BACKENDS[trial->backend], "dimension", trial->dim, "dofs",
                             (json_int_t)score->dofs, "cells", (json_int_t)score->cells, "threads",
                             score->threads, "ranks", score->ranks);
    for (int k = 0; k < COUNT(numbers); k++)
        json_object_set_new(line, numbers[k].name, file_json_number(numbers[k].value));
    json_dumpf(line, stdout, JSON_REAL_PRECISION(6));
    putchar('\n');
    json_decref(line);
}

static void print_row(const Score *score, const Machine *machine, bool first)
{
    const Trial *trial = &score->trial;
    if (first)
        printf(
            "Ranks: %d. Threads each: %d. Peak: %.1f GFlop/s and %.1f GB/s.\n\n"
            "operator   degree geometry  back end   unknowns        ms  million/s GFlop/s   GB/s "
            "roofline\n",
            score->ranks, score->threads, 1e-9 * machine->flops_per_second,
            1e-9 * machine->bytes_per_second);
    printf("%-10s %3d %dD %-9s %-8s %10lld %9.3f %10.2f", OPERATORS[trial->kind], trial->degree,
           trial->dim, GEOMETRIES[trial->geometry], BACKENDS[trial->backend],
           (long long)score->dofs, 1e3 * score->seconds,
           1e-6 * (double)score->dofs / score->seconds);
    if (score->flops > 0)
        printf(" %7.1f %6.1f %7.0f%%\n", 1e-9 * score->flops / score->seconds,
               1e-9 * score->bytes / score->seconds, 100 * score_roofline_share(score, machine));
    else
        printf("   %.1f pressure iterations\n", score->iterations);
}

static bool write_plot(const char *path, const Machine *machine, const Score *scores, int count,
                       Error *error)
{
    FILE *stream = fopen(path, "w");
    if (stream)
        roofline_print(machine, scores, count, stream);
    return (stream && fclose(stream) == 0) || file_failed(path, error);
}

static bool benchmark(const Arguments *arguments, Error *error)
{
    List lists[N_LISTS];
    int count = 1;
    for (int option = 0; option < N_LISTS; count *= lists[option++].count)
        read_list(arguments, option, &lists[option], error);
    if (error->kind)
        return false;
    const Machine machine = machine_measure(MPI_COMM_WORLD);
    Score *scores = NEW(Score, count);
    for (int k = 0; k < count; k++) {
        const Trial trial = trial_at(lists, k, arguments);
        if (!bench_run(&trial, MPI_COMM_WORLD, &scores[k], error))
            break;
        if (arguments_value(arguments, JSON))
            print_json(&scores[k], &machine);
        else
            print_row(&scores[k], &machine, k == 0);
        fflush(stdout);
    }
    const char *plot = arguments_value(arguments, PLOT);
    if (plot && !error->kind && process_is_first())
        write_plot(plot, &machine, scores, count, error);
    free(scores);
    return !error->kind;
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

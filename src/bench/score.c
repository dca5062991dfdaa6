/* A score as named numbers, as JSON and as a row of a table. */
#include "bench/bench.h"
#include "kernels/backend.h"
#include "output/file.h"

#include <math.h>

static const char *const OPERATORS[] = {OPERATOR_NAMES}, *const GEOMETRIES[] = {GEOMETRY_NAMES};

void score_add_sizes(const Score *score, Row *row)
{
    row_add(row, "degree", score->trial.degree);
    row_add(row, "dimension", score->trial.dim);
    row_add(row, "dofs", (double)score->dofs);
    row_add(row, "cells", (double)score->cells);
    row_add(row, "threads", score->threads);
    row_add(row, "ranks", score->ranks);
    row_add(row, "components", score->components);
    row_add(row, "local_nodes", score->local_nodes);
}

void score_add_speeds(const Score *score, const Machine *machine, Row *row)
{
    const double counted = score->flops > 0 ? 1e-9 / score->seconds : NAN;
    row_add(row, "dofs_per_second", (double)score->dofs / score->seconds);
    row_add(row, "seconds", score->seconds);
    row_add(row, "setup_seconds", score->setup_seconds);
    row_add(row, "gflops", counted * score->flops);
    row_add(row, "gbytes_per_second", counted * score->bytes);
    row_add(row, "roofline_share", score_roofline_share(score, machine));
    row_add(row, "peak_gflops", 1e-9 * machine->flops_per_second);
    row_add(row, "peak_gbytes_per_second", 1e-9 * machine->bytes_per_second);
    row_add(row, "iterations", score->iterations);
    row_add(row, "exchanges", score->exchanges);
    row_add(row, "reductions", score->reductions);
    row_add(row, "loops", score->loops);
    row_add(row, "hanging_share", score->hanging_share);
}

void score_print_json(const Score *score, const Machine *machine, FILE *stream)
{
    const Trial *trial = &score->trial;
    json_t *line = json_pack("{ss si ss ss si sI sI si si}", "operator", OPERATORS[trial->kind],
                             "degree", trial->degree, "geometry", GEOMETRIES[trial->geometry],
                             "backend", backend_name(trial->backend), "dimension", trial->dim,
                             "dofs", (json_int_t)score->dofs, "cells", (json_int_t)score->cells,
                             "threads", score->threads, "ranks", score->ranks);
    Row speeds = {0};
    score_add_speeds(score, machine, &speeds);
    for (int k = 0; k < speeds.count; k++)
        json_object_set_new(line, speeds.names[k], file_json_number(speeds.values[k]));
    row_release(&speeds);
    json_dumpf(line, stream, JSON_REAL_PRECISION(6));
    fputc('\n', stream);
    json_decref(line);
}

void score_print_row(const Score *score, const Machine *machine, bool first, FILE *stream)
{
    const Trial *trial = &score->trial;
    if (first)
        fprintf(
            stream,
            "Ranks: %d. Threads each: %d. Peak: %.1f GFlop/s and %.1f GB/s.\n\n"
            "operator   degree geometry  back end   unknowns        ms  million/s GFlop/s   GB/s "
            "roofline\n",
            score->ranks, score->threads, 1e-9 * machine->flops_per_second,
            1e-9 * machine->bytes_per_second);
    fprintf(stream, "%-10s %3d %dD %-9s %-8s %10lld %9.3f %10.2f", OPERATORS[trial->kind],
            trial->degree, trial->dim, GEOMETRIES[trial->geometry], backend_name(trial->backend),
            (long long)score->dofs, 1e3 * score->seconds,
            1e-6 * (double)score->dofs / score->seconds);
    if (score->flops > 0)
        fprintf(stream, " %7.1f %6.1f %7.0f%%\n", 1e-9 * score->flops / score->seconds,
                1e-9 * score->bytes / score->seconds, 100 * score_roofline_share(score, machine));
    else
        fprintf(stream, "   %.1f pressure iterations\n", score->iterations);
}

double score_roofline_share(const Score *score, const Machine *machine)
{
    const double least =
        fmax(score->flops / machine->flops_per_second, score->bytes / machine->bytes_per_second);
    return least > 0 ? least / score->seconds : NAN;
}

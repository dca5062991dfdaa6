/* What a run says about itself, as numbers and as text. */
#include "base/memory.h"
#include "base/text.h"
#include "run/parts.h"

#include <inttypes.h>
#include <string.h>

Row run_properties(const Run *run)
{
    const Flow *flow = run->problem.flow;
    Row row = {0};
    row_add(&row, "step", (double)flow->clock.step);
    row_add(&row, "time", flow->clock.time);
    row_add(&row, "end", run->c->flow.time.end);
    row_add(&row, "dt", flow->clock.dt[0]);
    row_add(&row, "cfl", flow->clock.cfl);
    row_add(&row, "velocity_iterations", flow->iterations.velocity);
    row_add(&row, "pressure_iterations", flow->iterations.pressure);
    row_add(&row, "dimension", flow->grid->dim);
    row_add(&row, "degree", flow->grid->space->degree);
    row_add(&row, "cells", (double)run->problem.forest->n_global_cells);
    row_add(&row, "nodes", (double)flow->grid->space->n_global);
    row_add(&row, "volume", flow->grid->geometry->volume);
    return row;
}

static Phrase as_bytes(double bytes)
{
    Phrase size;
    if (bytes < 1e9)
        snprintf(size.text, sizeof size.text, "%.0f MB", ceil(bytes * 1e-6));
    else
        snprintf(size.text, sizeof size.text, "%.1f GB", bytes * 1e-9);
    return size;
}

static const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

void run_print_problem(const Run *run, FILE *stream)
{
    const Grid *grid = run->problem.flow->grid;
    const CoarseMesh *coarse = run->coarse;
    const int64_t n_cells = run->problem.forest->n_global_cells;
    fprintf(stream, "Mesh: %dD, %" PRId64 " cell%s, %" PRId64 " nodes, volume %.6g\n", grid->dim,
            n_cells, plural(n_cells), grid->space->n_global, grid->geometry->volume);
    if (coarse->n_boundaries > 0)
        fprintf(stream, "Boundaries: %s\n",
                text_list((const char *const *)coarse->boundary_names, coarse->n_boundaries).text);
    coarse_print_warnings(coarse, stream);
    char *method = flow_describe(run->problem.flow);
    fprintf(stream, "%s\n", text_trim(method));
    free(method);
    fprintf(
        stream, "Memory: about %s, on %d rank%s of %d thread%s\n",
        as_bytes(problem_total_memory(run->c, coarse, (double)n_cells, grid->cells->n_ranks)).text,
        grid->cells->n_ranks, plural(grid->cells->n_ranks), grid->cells->n_parts,
        plural(grid->cells->n_parts));
    const Clock *clock = &run->problem.flow->clock;
    if (run->resumed)
        fprintf(stream, "Resumed at step %" PRId64 ", time %.6g\n", clock->step, clock->time);
}

void run_print_costs(Run *run, FILE *stream)
{
    const Summary summary = run_summarise(run);
    if (!stream)
        return;
    for (const char *line = summary.warning; line && *line;) {
        const int length = (int)strcspn(line, "\n");
        fprintf(stream, "Warning: %.*s\n", length, line);
        line += length + (line[length] == '\n');
    }
    fprintf(stream, "Time: %.2f s\n", summary.wall_seconds);
    for (Phase phase = 0; phase < N_PHASES; phase++)
        fprintf(stream, "  %-15s %9.2f s %5.1f%%\n", timer_phase_name(phase),
                summary.seconds[phase], 100 * summary.seconds[phase] / summary.wall_seconds);
    fprintf(stream, "Peak memory: %s\n", as_bytes(summary.peak_bytes).text);
}

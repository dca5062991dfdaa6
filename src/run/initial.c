/* The state at time 0: from formulas, from a spectrum or from another run, on a mesh adapted to it.
 */
#include "base/memory.h"
#include "fem/exchange.h"
#include "measure/random_waves.h"
#include "measure/resample.h"
#include "output/checkpoint_reader.h"
#include "run/parts.h"

/* Beyond one for each level, in which a budget can move to where it gains most. */
enum { SPARE_ROUNDS = 3 };

enum { DEVELOPING_ROUNDS = 4 };

typedef struct {
    Checkpoint *checkpoint; /* NULL to start from formulas */
    int dim, degree;
} Source;

static bool open_source(const Run *run, Source *source, Error *error)
{
    const OutputSettings *settings = &run->c->output;
    const Numbers shape[] = {{"dimension", NUMBER_INT, 1, &source->dim},
                             {"degree", NUMBER_INT, 1, &source->degree}};
    Error own = {0};
    source->checkpoint = checkpoint_open(settings->from, run->comm, &own);
    if (!source->checkpoint ||
        !checkpoint_read_numbers(source->checkpoint, shape, COUNT(shape), &own))
        error_at(error, settings->from_origin, "%s", own.message);
    else if (source->dim < 2 || source->dim != run->coarse->dim || source->degree < 1 ||
             source->degree > MAX_DEGREE)
        error_at(error, settings->from_origin,
                 "a %dD checkpoint of degree %d cannot start this %dD case", source->dim,
                 source->degree, run->coarse->dim);
    else
        return true;
    return false;
}

static bool offer_cells(const Source *source, const Transported *field, Resampler *resampler,
                        bool generous, Error *error)
{
    const Checkpoint *file = source->checkpoint;
    const int columns = source->dim * power(source->degree + 1, source->dim);
    const int64_t n_cells = checkpoint_length(file, "cells"), slab = CHECKPOINT_SLAB / columns;
    double *x = NEW(double, 2 * CHECKPOINT_SLAB), *u = x + CHECKPOINT_SLAB;
    for (int64_t first = 0; !error->kind && first < n_cells; first += slab) {
        const int64_t count = n_cells - first < slab ? n_cells - first : slab;
        if (checkpoint_read_rows(file, "coordinates", first, count, columns, x, error) &&
            checkpoint_read_rows(file, field->level_names[0], first, count,
                                 columns / source->dim * field->components, u, error))
            resampler_offer(resampler, (int32_t)count, x, u, generous);
    }
    free(x);
    return !error->kind;
}

static bool read_field(const Run *run, const Source *source, const Transported *field, Error *error)
{
    const Flow *flow = run->problem.flow;
    double *values = part_of(flow, field, flow->velocity[0]);
    Resampler *resampler = resampler_create(flow->grid, source->degree, field->components, values);
    for (int generous = 0; generous < 2 && resampler_missing(resampler) >= 0; generous++)
        offer_cells(source, field, resampler, generous, error);
    if (!error->kind && resampler_missing(resampler) >= 0) {
        double x[3];
        grid_node(flow->grid, resampler_missing(resampler), x);
        error_at(error, run->c->output.from_origin,
                 "the checkpoint's mesh does not reach x = %g, y = %g, z = %g; it must cover the "
                 "whole of this one",
                 x[0], x[1], x[2]);
    }
    resampler_free(resampler);
    exchange_agree(flow->grid->space, values, field->components);
    return error_agree(error, run->comm);
}

/* Without a formula, flow_initialise takes a field as it finds it. */
static bool set_state(Run *run, const Source *source, Error *error)
{
    const SpectrumSettings *random = &run->c->measure.spectrum;
    const Flow *flow = run->problem.flow;
    if (random->initial && !waves_set_random(&run->c->mesh, flow->grid, random->initial,
                                             random->seed, flow->velocity[0], error))
        return false;
    EACH_FIELD (flow, field) {
        const bool stored =
            source->checkpoint &&
            (field->first == 0 || checkpoint_length(source->checkpoint, field->level_names[0]) > 0);
        if (stored && !read_field(run, source, field, error))
            return false;
    }
    return flow_initialise(run->problem.flow, error);
}

/* Each mesh gets the state anew, so the coarser ones leave no trace in it. */
static bool adapt_to_state(Run *run, const Source *source, Error *error)
{
    const int rounds = run->c->mesh.adapt.max_level - run->c->mesh.refine + SPARE_ROUNDS;
    bool changed = true;
    for (int round = 0; changed && round < rounds; round++)
        if (!remesh(run, false, &changed, error) || (changed && !set_state(run, source, error)))
            return false;
    return true;
}

static bool develop_once(Run *run, Error *error)
{
    Flow *flow = run->problem.flow;
    const double end = flow->settings->time.end;
    while (flow->clock.time < end)
        if (!flow_advance(flow, end, error))
            return false;
    EACH_SCALAR (flow, field)
        field_fill(flow->grid->space, 1, part_of(flow, field, flow->velocity[0]), 0);
    return waves_rescale(&run->c->mesh, flow->grid, run->c->measure.spectrum.initial,
                         flow->velocity[0], error);
}

/* Random phases pass no energy to the small scales. The flow finds those that do in short runs with
 * an end of their own, and after each it gets its spectrum back and starts anew. */
static bool develop(Run *run, Error *error)
{
    const double span = run->c->measure.spectrum.develop / DEVELOPING_ROUNDS;
    double *end = &run->c->flow.time.end;
    const double own_end = *end;
    for (int round = 0; span > 0 && round < DEVELOPING_ROUNDS; round++) {
        *end = span;
        const bool developed = develop_once(run, error);
        *end = own_end;
        if (!developed || !flow_initialise(run->problem.flow, error))
            return false;
    }
    return true;
}

bool initial_set_up(Run *run, Error *error)
{
    Problem *problem = &run->problem;
    problem->base_levels = NEW(double, problem->forest->n_cells);
    for (int32_t c = 0; c < problem->forest->n_cells; c++)
        problem->base_levels[c] = problem->forest->cells[c].level;
    Source source = {0};
    const bool ok = (!run->c->output.from || open_source(run, &source, error)) &&
                    problem_add_solver(problem, run->c, &run->timer, error) &&
                    set_state(run, &source, error) &&
                    (!run->indicator || adapt_to_state(run, &source, error)) && develop(run, error);
    checkpoint_close(source.checkpoint);
    return ok;
}

/* Taking a step, and accepting it into the state. */
#include "base/subnormals.h"
#include "flow/pace.h"
#include "flow/start.h"
#include "flow/steady.h"
#include "flow/step.h"
#include "flow/survey.h"
#include "flow/watchdog.h"
#include "schemes/solver.h"
#include "transport/sources.h"

/* The field of the step becomes the newest, and the oldest makes room for the next step. */
static void shift_levels(const Levels *levels)
{
    double *newest = levels->fields[levels->count];
    memmove(levels->fields + 1, levels->fields, levels->count * sizeof *levels->fields);
    levels->fields[0] = newest;
}

static double largest_change(const Flow *flow, double dt)
{
    const Grid *grid = flow->grid;
    double *change = flow->transport->residual, largest = 0;
    EACH_FIELD (flow, field) {
        field_combine(grid->space, field->components, change, 2, (double[]){1 / dt, -1 / dt},
                      (double *[]){part_of(flow, field, flow->velocity[0]),
                                   part_of(flow, field, flow->velocity[1])});
        largest =
            fmax(largest, field_dot(grid->space, field->components, change, change, grid->mass));
    }
    return sqrt(largest);
}

static void accept(Flow *flow, Survey survey, double dt, double time)
{
    Clock *clock = &flow->clock;
    if (uses_midpoint(flow->settings))
        field_swap(&flow->pressure[0], &flow->solver->old_pressure);
    for (const Levels *levels = flow->levels; levels; levels = levels->next)
        shift_levels(levels);
    memmove(clock->dt + 1, clock->dt, (N_LEVELS - 1) * sizeof *clock->dt);
    clock->dt[0] = dt;
    clock->cfl = dt * flow->survey.rate;
    const bool grew = survey.stirring > flow->survey.stirring && flow->survey.stirring > 0;
    clock->growth = grew ? log(survey.stirring / flow->survey.stirring) / dt : 0;
    clock->time = time;
    clock->step++;
    clock->is_projected = uses_midpoint(flow->settings);
    clock->n_levels += clock->n_levels < N_LEVELS;
    clock->foreign_levels -= clock->foreign_levels > 0;
    if (flow->settings->time.steady_tolerance > 0)
        survey.change = largest_change(flow, dt);
    /* A flow that is being ramped up from rest also changes slowly at first. */
    clock->is_settling = (isfinite(flow->survey.change) && survey.change < flow->survey.change) ||
                         !data_use_time(flow->settings);
    flow->survey = survey;
}

static bool try_step(Flow *flow, double dt, double time, Error *error)
{
    const FlowSettings *settings = flow->settings;
    /* Extrapolation could add energy, which the coupled scheme promises not to. */
    const bool extrapolate = flow->clock.n_levels == 1 && settings->scheme != SCHEME_COUPLED &&
                             settings->time.integrator != INTEGRATOR_BDF1;
    if ((extrapolate ? step_take_first : step_take)(flow, dt, time, error))
        return force_update(flow, time, ERROR_RUN, error);
    watchdog_explain(flow, dt, error);
    return false;
}

/* Only the shorter limits on the step remain of the try. */
static void take_back(Flow *flow, Clock before)
{
    before.accurate_step = flow->clock.accurate_step;
    before.long_step = fmin(before.long_step, flow->clock.long_step);
    before.source_rate = flow->clock.source_rate;
    flow->clock = before;
    survey_take(flow, flow->velocity[0], flow->pressure[0], flow->clock.time);
}

static bool advance(Flow *flow, double until, Error *error)
{
    if (flow->settings->time.steady)
        return (flow->clock.step > 0 || start_prepare(flow, error)) && steady_iterate(flow, error);
    if (!start_prepare(flow, error))
        return false;
    double dt, time, push;
    for (const Clock before = flow->clock;; take_back(flow, before)) {
        dt = pace_choose(flow, until, &time);
        if (!try_step(flow, dt, time, error))
            return false;
        push = force_size(flow, flow->velocity[NEXT]);
        if (pace_review(flow, dt, push))
            break;
    }
    const Survey survey = survey_take(flow, flow->velocity[NEXT], flow->pressure[NEXT], time);
    if (!watchdog_check(flow, &survey, dt, time, push, error))
        return false;
    accept(flow, survey, dt, time);
    return true;
}

bool flow_advance(Flow *flow, double until, Error *error)
{
    const Phase before = timer_switch(flow->timer, PHASE_TERMS);
    const unsigned mode = subnormals_off();
    const Clock clock = flow->clock;
    flow->iterations = (Iterations){0};
    const bool advanced = advance(flow, until, error);
    if (!advanced) {
        flow->clock = clock;
        flow_refresh(flow);
    }
    subnormals_restore(mode);
    timer_switch(flow->timer, before);
    return advanced;
}

bool flow_is_steady(const Flow *flow)
{
    if (flow->settings->time.steady)
        return flow->clock.search.iterations > 0 && flow->clock.is_settling;
    return flow->clock.is_settling && flow->survey.change < flow->settings->time.steady_tolerance;
}

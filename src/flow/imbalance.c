#include "flow/imbalance.h"

#include "flow/survey.h"
#include "schemes/bulk.h"
#include "schemes/momentum.h"
#include "schemes/saddle.h"
#include "transport/sources.h"

/* In place of an infinite step, which a fluid at rest could not bear in its coefficients. */
static const double ENDLESS = 1e30;

void imbalance_place(const Imbalance *self, const double *unknowns)
{
    const Flow *flow = self->flow;
    const Space *space = flow->grid->space;
    field_copy(space, self->count, flow->velocity[0] + self->first * space->stride, unknowns);
    if (self->first == 0)
        field_copy(flow->pressure_space, 1, flow->pressure[0],
                   unknowns + self->count * space->stride);
}

void imbalance_fetch(const Imbalance *self, double *unknowns)
{
    const Flow *flow = self->flow;
    const Space *space = flow->grid->space;
    field_copy(space, self->count, unknowns, flow->velocity[0] + self->first * space->stride);
    if (self->first == 0)
        field_copy(flow->pressure_space, 1, unknowns + self->count * space->stride,
                   flow->pressure[0]);
}

/* A step without inertia, whose guess is the newest level itself. */
static Step still_step(const Imbalance *self)
{
    const Flow *flow = self->flow;
    return (Step){STEP_ADVANCE,
                  self->time,
                  ENDLESS,
                  .whole_dt = ENDLESS,
                  .n_guess = 1,
                  .guess = {1},
                  .ahead = {1},
                  .viscous = {1},
                  .velocity = flow->velocity[0],
                  .pressure = flow->pressure[0],
                  .extrapolated = flow->velocity[0],
                  .advecting = flow->velocity[0],
                  .error = self->error};
}

static void set_bulk_force(const Imbalance *self)
{
    Flow *flow = self->flow;
    double missing[3];
    bulk_shortfall(flow, flow->velocity[0], missing);
    for (int d = 0; d < 3; d++)
        flow->clock.bulk_force[d] = self->force[d] + self->gain * missing[d];
}

static void find_momentum(Flow *flow, Step *step, double *out, double *continuity)
{
    momentum_prepare(flow, step);
    transport_residual(flow, step, flow->fields, momentum_load(NULL), out);
    PressureLps lps = {flow, step, 1};
    Saddle saddle = {flow};
    if (flow->settings->lps.terms[LPS_PRESSURE])
        saddle_stabilise(&saddle, &lps);
    saddle_subtract_coupling(&saddle, step->velocity, step->pressure, out, continuity);
}

bool imbalance_find(const Imbalance *self, double *out)
{
    Flow *flow = self->flow;
    const Space *space = flow->grid->space;
    Step step = still_step(self);
    if (flow->solver->bulk)
        set_bulk_force(self);
    if (!sources_update(flow, &step, self->time, ERROR_RUN))
        return false;
    flow->survey = survey_take(flow, step.velocity, step.pressure, self->time);
    terms_prepare(flow->terms, flow, &step);
    if (self->first == 0)
        find_momentum(flow, &step, out, out + self->count * space->stride);
    EACH_SCALAR (flow, field) {
        transport_prepare(flow, &step, field);
        transport_residual(flow, &step, field, (Load){0},
                           out + (field->first - self->first) * space->stride);
    }
    timer_switch(flow->timer, PHASE_COUPLED);
    return true;
}

void imbalance_finish(const Imbalance *self)
{
    Flow *flow = self->flow;
    Step step = still_step(self);
    EACH_FIELD (flow, field)
        if (field->first >= self->first)
            transport_finish(flow, &step, field);
    flow->survey = survey_take(flow, step.velocity, step.pressure, self->time);
}

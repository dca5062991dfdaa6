#include "flow/steady.h"

#include "fem/exchange.h"
#include "flow/imbalance.h"
#include "flow/newton.h"
#include "schemes/bulk.h"
#include "state/inputs.h"
#include "transport/sources.h"

enum { MAX_ITERATIONS = 300, MAX_TRIES = 12 };

/* The share of the residual that the nonlinearity should leave after a step, and the most. */
static const double USUAL_EXCESS = 0.7, MOST_EXCESS = 3;

/* The linear solver's reduction: the usual one, and the most that it is asked for. */
static const double LOOSE_FORCING = 0.1, TIGHT_FORCING = 1e-3;

/* Sizes for a flow that may not move yet. */
typedef struct {
    double length, speed, diffusivity;
} Scales;

static Scales scales_of(const Flow *flow)
{
    const double length = pow(flow->grid->geometry->volume, 1.0 / flow->grid->dim);
    double most = 0, least = INFINITY;
    EACH_FIELD (flow, field) {
        most = fmax(most, field->diffusivity.typical);
        least = field->diffusivity.typical > 0 ? fmin(least, field->diffusivity.typical) : least;
    }
    const double push = force_size(flow, flow->velocity[0]) * length;
    const double speed = fmax(fmax(sqrt(2 * flow->survey.kinetic_energy), most / length),
                              fmax(conditions_top_speed(flow->conditions), sqrt(push)));
    return (Scales){length, speed, fmin(least, 1e-3 * speed * length)};
}

/* So long that it hides no mode. It stays finite, for fields that nothing holds at their level. */
static double longest_step(Scales scales)
{
    return 1e3 * scales.length * scales.length / scales.diffusivity;
}

/* How much of the last change is still missing, relative to each field's size. A field that ends at
 * rest is measured by what it was on the way. */
static double relative_change(Flow *flow, const Imbalance *equations, const double *change)
{
    const Grid *grid = flow->grid;
    Clock *clock = &flow->clock;
    const double speed = sqrt(2 * flow->survey.kinetic_energy);
    clock->peak_speed = fmax(clock->peak_speed, speed);
    double largest = 0;
    EACH_FIELD (flow, field) {
        double size = fmax(speed, 1e-3 * clock->peak_speed), now[2];
        if (field->first < equations->first)
            continue;
        if (field->first > 0) {
            double *range = clock->scalar_range[field->first - grid->dim];
            scalar_extremes(flow, part_of(flow, field, flow->velocity[0]), now);
            range[0] = fmin(range[0], now[0]);
            range[1] = fmax(range[1], now[1]);
            size = fmax(now[1] - now[0], 1e-3 * (range[1] - range[0]));
        }
        const double *part = change + (field->first - equations->first) * grid->space->stride;
        const double squares = field_dot(grid->space, field->components, part, part, grid->mass);
        largest =
            squares > 0 ? fmax(largest, sqrt(squares / grid->geometry->volume) / size) : largest;
    }
    return largest;
}

static double bulk_error(const Flow *flow)
{
    double missing[3] = {0};
    if (flow->solver->bulk)
        bulk_shortfall(flow, flow->velocity[0], missing);
    const double size = hypot(hypot(missing[0], missing[1]), missing[2]);
    return size > 0 ? size / flow->clock.peak_speed : 0;
}

static bool give_up(const Flow *flow, const char *why, Error *error)
{
    return error_add(
        error, ERROR_RUN,
        "no steady state was found: %s, with a relative error of about %.2g. The flow "
        "may be unsteady, or too coarsely resolved. March it in time, refine the mesh, "
        "or start from the steady state of a higher viscosity with 'from' in [initial]",
        why, flow->clock.search.residual);
}

/* The time in which the flow crosses the domain, unless that is very long for its smallest cells.
 */
static double first_step(const Flow *flow, Scales scales)
{
    return 1 / fmax(scales.speed / scales.length, flow->survey.rate / 300);
}

/* The first residual is mostly a jump at the boundaries, beside which any excess looks small. */
static void plan_next(Search *search, Trial trial, double longest)
{
    const double most = search->iterations == 0 ? 2 : 20;
    const double growth = fmin(fmax(USUAL_EXCESS / trial.excess, 0.3), most);
    search->step = fmin(search->step * (trial.linear > 0.5 ? 0.5 : growth), longest);
    search->forcing =
        search->iterations == 0 ? LOOSE_FORCING : fmax(0.3 * trial.left, TIGHT_FORCING);
}

/* There is no use in solving far beyond the tolerance. */
static double needed_reduction(const Flow *flow)
{
    const double rate = flow->settings->time.steady_tolerance;
    return 0.3 * fmin(flow->settings->tolerance / flow->clock.search.residual,
                      rate > 0 ? rate / flow->survey.change : INFINITY);
}

static void accept(Flow *flow, Newton *newton, Trial trial, double step)
{
    const TimeSettings *time = &flow->settings->time;
    Clock *clock = &flow->clock;
    const Imbalance *equations = newton_equations(newton);
    imbalance_finish(equations);
    const double change = relative_change(flow, equations, newton_change(newton));
    clock->search.residual = change * trial.left / fmax(1 - trial.left, 0.01);
    clock->search.residual += bulk_error(flow);
    clock->search.iterations++;
    flow->survey.change = newton_rate(newton);
    clock->is_settling = trial.left < 0.5 &&
                         clock->search.residual <= fmax(flow->settings->tolerance, 1e-13) &&
                         (trial.is_rounding || time->steady_tolerance == 0 ||
                          flow->survey.change < time->steady_tolerance);
    clock->step++;
    clock->n_levels = 1;
    clock->time = time->end;
    clock->dt[0] = step;
    clock->cfl = step * flow->survey.rate;
}

static bool update_data(Flow *flow, Error *error)
{
    const double time = flow->settings->time.end;
    const Space *space = flow->grid->space;
    if (!conditions_update(flow->conditions, (Times){time, time, time}, ERROR_RUN, error))
        return false;
    EACH_FIELD (flow, field)
        if (field->first || flow->settings->equations != EQUATIONS_FROZEN)
            constraints_impose(field->constraints, part_of(flow, field, flow->velocity[0]));
    exchange_agree(space, flow->velocity[0], flow->n_components);
    field_fill(space, flow->n_components, flow->transport->history, 0);
    return diffusivities_update(flow, moment_of(time, flow->velocity), ERROR_RUN, error);
}

bool steady_iterate(Flow *flow, Error *error)
{
    Search *search = &flow->clock.search;
    if (search->iterations >= MAX_ITERATIONS)
        return give_up(flow, "the iterations do not settle", error);
    if (!update_data(flow, error))
        return false;
    Newton *newton = newton_begin(flow, error);
    if (!newton)
        return false;
    const Scales scales = scales_of(flow);
    if (search->step == 0)
        *search = (Search){first_step(flow, scales), .residual = 1};
    /* On a new mesh the state may be far from steady. */
    if (search->iterations == 0) {
        search->step = fmin(search->step, 100 * first_step(flow, scales));
        search->forcing = LOOSE_FORCING;
    }
    for (int k = 0; k < MAX_TRIES; k++) {
        const double step = search->step;
        const Trial trial = newton_try(newton, 1 / step, search->forcing, scales.speed);
        if (trial.is_rounding || (trial.excess < MOST_EXCESS && trial.linear < 0.9)) {
            plan_next(search, trial, longest_step(scales));
            accept(flow, newton, trial, step);
            search->forcing = fmin(fmax(search->forcing, needed_reduction(flow)), LOOSE_FORCING);
            return true;
        }
        search->step = step * fmax(0.1, fmin(sqrt(USUAL_EXCESS / trial.excess), 0.5));
        search->forcing = LOOSE_FORCING;
        newton_take_back(newton);
    }
    return give_up(flow, "even very short steps make no progress", error);
}

void steady_reopen(Clock *clock)
{
    clock->is_settling = false;
    clock->search.iterations = 0;
}

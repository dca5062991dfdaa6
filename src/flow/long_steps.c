/* A long step follows the fluid, so its error is that of BDF2 along the fluid's paths. With a the
 * rate of change along them, the frequency is sqrt(|da/dt| / size), as for an ordinary step. a
 * turns with the paths, and its norm shows how it grows or fades. */
#include "flow/long_steps.h"

#include "flow/outlook.h"
#include "flow/pace.h"
#include "transport/drift.h"

#include <float.h>

/* A long step costs about as much as three ordinary ones. The gap between the CFL numbers at which
 * such steps begin and end keeps a run from changing back and forth. */
static const double FIRST_CFL = 1.5, LEAST_CFL = 1.1;

/* BDF2 is zero-stable up to a ratio of 2.4 between steps, and bears a single larger one. */
static const double GROWTH = 2;

/* The logarithm of a ratio of steps that is more than the usual drift. */
static const double UNLIKE = 0.25;

/* Of what a sub-step bears. The rest is for the flow to speed up before the step is drifted again.
 */
static const double SUBSTEP_SHARE = 0.94;

/* Of `end`, unless the case has a bound. */
static const double LONGEST_SHARE = 0.2;

/* The angle by which the paths may turn in a step, however weak the eddies. */
static const double MOST_TURN = 0.2;

/* The step times the largest velocity gradient. From about 8 on, a wall layer that the mesh barely
 * resolves becomes unstable. */
static const double MOST_SHEAR = 4;

/* Of the angle that BDF2 may cover by the accuracy. The frequency is only an estimate, and misses
 * what shear does to an eddy. */
static const double ANGLE_SHARE = 0.6;

static double angle_of(const TimeSettings *settings)
{
    return ANGLE_SHARE * pace_angle(&(TimeSettings){.integrator = INTEGRATOR_BDF2,
                                                    .accuracy = settings->accuracy});
}

/* A disturbance is followed by its own growth, however small it still is. */
static double longest(const Flow *flow)
{
    const TimeSettings *settings = &flow->settings->time;
    const Clock *clock = &flow->clock;
    const double angle = angle_of(settings);
    const double limits[] = {
        settings->max_step > 0 ? settings->max_step : LONGEST_SHARE * settings->end,
        outlook_step(flow->outlook, clock->time) * angle / pace_angle(settings),
        2 * angle / clock->growth, MOST_TURN / flow->survey.turning,
        MOST_SHEAR / flow->survey.steepest};
    double dt = clock->long_step;
    for (int k = 0; k < COUNT(limits); k++)
        dt = fmin(dt, limits[k]);
    return dt;
}

double long_step_choose(const Flow *flow, double left)
{
    const TimeSettings *settings = &flow->settings->time;
    const Clock *clock = &flow->clock;
    const double rate = flow->survey.rate;
    const bool was_long = is_long_step(settings, clock->cfl);
    const double cfl = fmin(fmin(longest(flow), left) * rate, settings->long_cfl);
    if (!(cfl >= (was_long ? LEAST_CFL : FIRST_CFL)) || clock->dt[0] * rate < settings->cfl / 2)
        return 0;
    const double grown = fmin(cfl, fmax(GROWTH * clock->dt[0] * rate, FIRST_CFL));
    /* A further sub-step must carry enough to pay for itself. */
    const double substep = SUBSTEP_SHARE * drift_cfl(flow);
    const double whole = substep * floor(grown / substep);
    const bool lands = grown >= left * rate;
    return lands ? left : (whole > 0 && grown < whole + substep / 2 ? whole : grown) / rate;
}

/* The part of the rate that the mesh does not resolve depends on the step, so a step unlike the
 * last one can only lower the trend. */
double long_step_limit(Flow *flow, const Transported *field, double dt, double scale)
{
    Clock *clock = &flow->clock;
    Acceleration *last = &clock->accelerations[field - flow->fields];
    const double trend = fabs(field->acceleration - last->size) / dt;
    const bool is_unlike = clock->n_levels > 1 && fabs(log(dt / clock->dt[0])) > UNLIKE;
    *last = (Acceleration){field->acceleration, is_unlike ? fmin(trend, last->trend) : trend};
    const double frequency = sqrt((flow->survey.turning * last->size + last->trend) / scale);
    return frequency > 0 ? angle_of(&flow->settings->time) / frequency : DBL_MAX;
}

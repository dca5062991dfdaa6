/* The length of a step: fixed, or limited by the CFL number and by accuracy. */
#ifndef WHORL_FLOW_PACE_H
#define WHORL_FLOW_PACE_H

#include "flow/flow.h"

/* The phase that an oscillation may advance in a step, and the e-foldings of a decay. BDF of order
 * k gets a rate wrong by angle^k / (k + 1). Euler steps aim at ten times the error, or a period
 * would take thousands. Beyond half a radian these estimates mean little. */
static inline double pace_angle(const TimeSettings *settings)
{
    const double accuracy = settings->accuracy;
    return fmin(0.5, settings->integrator == INTEGRATOR_BDF1   ? 20 * accuracy
                     : settings->integrator == INTEGRATOR_BDF3 ? cbrt(4 * accuracy)
                                                               : sqrt(3 * accuracy));
}

/* The next step, and the time at which it ends. Not collective. */
double pace_choose(const Flow *flow, double until, double *time);

/* Collective: judges the solver's next velocity, and sets the clock's limit on the step. False if
 * the step has to be taken again. `push` is the r.m.s. body force. */
bool pace_review(Flow *flow, double dt, double push);

#endif

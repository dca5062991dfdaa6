/* When a step with sub-cycled convection pays, and how long it may be. */
#ifndef WHORL_FLOW_LONG_STEPS_H
#define WHORL_FLOW_LONG_STEPS_H

#include "state/flow.h"

/* The next long step, or 0 if an ordinary one is better. It is at most `left`. */
double long_step_choose(const Flow *flow, double left);

/* Collective. After any step of dt, the longest that follows a field of this size accurately. */
double long_step_limit(Flow *flow, const Transported *field, double dt, double scale);

#endif

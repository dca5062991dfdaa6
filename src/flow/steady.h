/* The search for a steady state: Newton's method on steps in pseudo-time, which grow as fast as the
 * equations stay nearly linear over them. Collective. */
#ifndef WHORL_FLOW_STEADY_H
#define WHORL_FLOW_STEADY_H

#include "state/flow.h"

/* Moves the newest level by one iteration, which counts as a step. */
bool steady_iterate(Flow *flow, Error *error);

/* The search goes on, as it must on a new mesh. */
void steady_reopen(Clock *clock);

#endif

/* One step of the chosen scheme, and how the first one starts. */
#ifndef WHORL_FLOW_STEP_H
#define WHORL_FLOW_STEP_H

#include "flow/solver.h"

/* Computes the solver's next velocity and pressure, at `time`, which is dt after the state's. */
bool step_take(Flow *flow, double dt, double time, Error *error);

/* The same from a single level, to second order. */
bool step_take_first(Flow *flow, double dt, double time, Error *error);

/* Sets the newest pressure to that which the newest velocity implies, unless `keep_pressure`, and
 * the inertia for the forces. */
bool step_initial_pressure(Flow *flow, bool keep_pressure, ErrorKind kind, Error *error);

#endif

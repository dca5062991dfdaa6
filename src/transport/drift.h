/* Convection by sub-cycling, for steps beyond the CFL limit. Collective. */
#ifndef WHORL_TRANSPORT_DRIFT_H
#define WHORL_TRANSPORT_DRIFT_H

#include "state/step.h"

/* The CFL number at which a sub-step aims. */
#define SUBSTEP_CFL 2.2

/* Sets a long step's history and first guess, for all fields. */
void drift_predict(const Flow *flow, Step *step);

/* After any step's solve: a field's r.m.s. rate of change along the fluid's paths. */
double drift_acceleration(const Flow *flow, const Step *step, const Transported *field);

#endif

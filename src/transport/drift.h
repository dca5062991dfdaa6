/* Convection by sub-cycling, for steps beyond the CFL limit. Collective. */
#ifndef WHORL_TRANSPORT_DRIFT_H
#define WHORL_TRANSPORT_DRIFT_H

#include "state/step.h"

/* The largest CFL number of a sub-step. In a uniform stream the Runge-Kutta method bears 2.43 at
 * degree 3, which is its least, 2.67 at degree 5 and 2.92 at degree 8. */
static inline double drift_cfl(const Flow *flow)
{
    return fmax(2.38, 3.25 - 3.2 / flow->settings->degree);
}

/* Sets a long step's history and first guess, for all fields. */
void drift_predict(const Flow *flow, Step *step);

/* After any step's solve: a field's r.m.s. rate of change along the fluid's paths. */
double drift_acceleration(const Flow *flow, const Step *step, const Transported *field);

#endif

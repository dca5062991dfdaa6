/* The steady equations as a function of the unknowns. A vector has the transported fields that
 * move, and then the pressure unless the flow is frozen. Collective. */
#ifndef WHORL_FLOW_IMBALANCE_H
#define WHORL_FLOW_IMBALANCE_H

#include "schemes/solver.h"

typedef struct {
    Flow *flow;
    int first, count; /* the components that move */
    double time;
    /* A bulk velocity is held by the force `force` + gain (wanted - mean). Each iteration moves the
     * second part into the first. */
    double force[3], gain;
    Error *error;
} Imbalance;

/* Makes a vector the flow's newest level. */
void imbalance_place(const Imbalance *self, const double *unknowns);

/* The other way. */
void imbalance_fetch(const Imbalance *self, double *unknowns);

/* Sets `out` to the integrals of the newest level's d/dt, and of minus its divergence. It surveys
 * that level, and sets all coefficients from it. False if a formula has no value there. */
bool imbalance_find(const Imbalance *self, double *out);

/* Notes the forces on the boundaries and the dissipation of the level that was found last. */
void imbalance_finish(const Imbalance *self);

#endif

/* Holding the mean velocity with a uniform force. Collective. */
#ifndef WHORL_SCHEMES_BULK_H
#define WHORL_SCHEMES_BULK_H

#include "schemes/solver.h"

bool bulk_create(Flow *flow, Error *error);

/* Brings the initial velocity to the mean, and sets `changed` if that was far off. */
bool bulk_start(Flow *flow, bool *changed, Error *error);

/* The correction after a step, which also changes the clock's force. */
bool bulk_correct(Flow *flow, Step *step);

/* What a velocity's mean lacks, in the directions in which a mean flow can go. */
void bulk_shortfall(const Flow *flow, const double *velocity, double missing[3]);

#endif

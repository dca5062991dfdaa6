/* Whether the prescribed velocities of a closed domain let out what they let in. */
#ifndef WHORL_FLOW_BALANCE_H
#define WHORL_FLOW_BALANCE_H

#include "flow/settings.h"
#include "mesh/forest.h"

/* Collective: an input error if they do not, at the start or at a sample of the later times. */
bool balance_check(const Forest *forest, const FlowSettings *settings, Error *error);

#endif

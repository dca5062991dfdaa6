/* Wall laws: the shear stress on a slip boundary from the speed along it. */
#ifndef WHORL_FLOW_WALL_LAW_H
#define WHORL_FLOW_WALL_LAW_H

#include "flow/settings.h"

/* The stress over the speed, which stays finite at rest. */
double wall_law_drag(const BoundarySettings *boundary, double viscosity, double speed);

#endif

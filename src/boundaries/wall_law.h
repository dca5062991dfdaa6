/* Wall laws: the shear stress on a slip boundary from the speed along it. */
#ifndef WHORL_BOUNDARIES_WALL_LAW_H
#define WHORL_BOUNDARIES_WALL_LAW_H

#include "state/settings.h"

#define KARMAN 0.41

/* The stress over the speed at a height above the boundary, which stays finite at rest. */
double wall_law_drag(const BoundarySettings *boundary, double viscosity, double height,
                     double speed);

/* A scalar's flux over the difference between the boundary and the true wall, where the fluid has
 * that drag and speed. The Prandtl numbers are the molecular and the turbulent one. */
double wall_law_transfer(const BoundarySettings *boundary, double prandtl, double turbulent,
                         double drag, double speed);

#endif

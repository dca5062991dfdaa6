/* A profile between flat walls, scaled by their mean shear stress. */
#ifndef WHORL_MEASURE_WALL_UNITS_H
#define WHORL_MEASURE_WALL_UNITS_H

#include "measure/profile.h"

#define WALL_UNITS_HEADER "y_plus,u,v,w,friction_velocity,u_rms,v_rms,w_rms,uv,uw,vw"

/* An input error unless the boundaries are walls or wall laws, each in one plane of the profile. */
bool wall_units_check(const StatisticsSettings *settings, const FlowSettings *flow,
                      const CoarseMesh *mesh, Error *error);

/* Collective: adds the force on the walls in the newest state, for a span of time. */
void wall_units_add(Statistics *statistics, const Flow *flow, const BoundarySet *walls,
                    double span);

/* Turns a profile into one with the columns above, by distance from the nearest wall. Rows at one
 * distance are mirrored onto each other and averaged. False if there are no walls or no stress. */
bool wall_units_scale(Profile *profile, const Statistics *statistics, const Flow *flow,
                      const BoundarySet *walls);

#endif

/* Time averages, also averaged over the planes across one axis. */
#ifndef WHORL_MEASURE_PROFILE_H
#define WHORL_MEASURE_PROFILE_H

#include "measure/statistics.h"

/* The columns after the coordinate. The stresses are about the plane's mean. */
#define PROFILE_HEADER "u,v,w,p,uu,vv,ww,uv,uw,vw"
enum { PROFILE_COLUMNS = 11 };

typedef struct {
    int axis, n_rows;
    double *values; /* [row][PROFILE_COLUMNS]; the caller frees them */
} Profile;

/* Collective; all ranks get the result. */
Profile profile_take(const Statistics *statistics, const Flow *flow,
                     const StatisticsSettings *settings);

#endif

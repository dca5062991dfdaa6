/* What a case says about the eddy viscosity. */
#ifndef WHORL_STATE_TURBULENCE_SETTINGS_H
#define WHORL_STATE_TURBULENCE_SETTINGS_H

#include "base/error.h"

typedef enum {
    EDDY_NONE,
    EDDY_SMAGORINSKY,
    EDDY_VMS_S,
    EDDY_VMS_B,
    EDDY_VREMAN,
    EDDY_WALE,
    EDDY_SIGMA,
    EDDY_DYNAMIC
} EddyModel;

typedef struct {
    EddyModel model;
    double constant;
    double width; /* 0 for the local node spacing */
    int van_driest;
    Origin origin; /* of the model */
} TurbulenceSettings;

#define EDDY_NAMES "none", "smagorinsky", "vms-s", "vms-b", "vreman", "wale", "sigma", "dynamic"

#endif

/* What a case says about the filter. */
#ifndef WHORL_STATE_FILTER_SETTINGS_H
#define WHORL_STATE_FILTER_SETTINGS_H

typedef enum { FILTER_NONE, FILTER_LERAY, FILTER_RELAX } FilterModel;
typedef enum {
    INDICATOR_CONSTANT,
    INDICATOR_Q,
    INDICATOR_VREMAN,
    INDICATOR_HELICITY,
    INDICATOR_SMAGORINSKY,
    INDICATOR_UNRESOLVED, /* a factor on the mean of those before it */
    N_INDICATORS
} FilterIndicator;

typedef struct {
    FilterModel model;
    bool indicators[N_INDICATORS];
    double radius; /* 0 for the local node spacing */
    double relaxation, tolerance;
    int divergence_free;
} FilterSettings;

#define FILTER_NAMES "none", "leray", "relax"

#endif

/* How often a case wants its results written. */
#ifndef WHORL_OUTPUT_SETTINGS_H
#define WHORL_OUTPUT_SETTINGS_H

typedef struct {
    double fields_every; /* in simulated time; 0 for the final state only */
    int history_every;   /* in steps */
} OutputSettings;

#endif

/* The progress line: rewritten in place on a terminal, else a new line every few seconds. */
#ifndef WHORL_CLI_PROGRESS_H
#define WHORL_CLI_PROGRESS_H

#include <stdbool.h>
#include <whorl/whorl.h>

typedef struct {
    bool in_place;
    double started, shown; /* on the wall clock */
    double start_time;     /* simulated */
    bool is_timeless;      /* a steady state is being solved for */
} Progress;

Progress progress_start(const whorl_run *run);
void progress_update(Progress *progress, const whorl_run *run);
void progress_end(Progress *progress, const whorl_run *run);

#endif

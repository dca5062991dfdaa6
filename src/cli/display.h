/* What a run shows on standard output. */
#ifndef WHORL_CLI_DISPLAY_H
#define WHORL_CLI_DISPLAY_H

#include "run/run.h"

/* Collective: the mesh, the method and the memory estimate. */
void display_problem(const Run *run);

/* The progress line: rewritten in place on a terminal, else a new line every few seconds. */
typedef struct {
    bool in_place;
    double started, shown; /* on the wall clock */
    double start_time;     /* simulated */
} Progress;

Progress progress_start(const Run *run);
void progress_update(Progress *progress, const Run *run);
void progress_end(Progress *progress, const Run *run);

/* Collective: how the run ended, where its time went and its peak memory. */
void display_outcome(Run *run, const char *folder);

#endif

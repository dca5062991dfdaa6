/* A case from its first state to its last: step, measure, write. Nothing here prints or exits. All
 * functions are collective, and all ranks get the same error. */
#ifndef WHORL_RUN_RUN_H
#define WHORL_RUN_RUN_H

#include "output/results.h"
#include "run/problem.h"

typedef enum { RUN_GOING, RUN_FINISHED, RUN_STEADY, RUN_INTERRUPTED, RUN_FAILED } RunStatus;

typedef struct {
    MPI_Comm comm;
    const char *folder; /* for the results; NULL to write nothing */
    bool overwrite;
    const char *input; /* the case's file, which the results must not replace; may be NULL */
} RunOptions;

/* For its users to read, not to change. */
typedef struct {
    MPI_Comm comm;
    Case *c;
    CoarseMesh *coarse;
    Problem problem;
    Results *results; /* NULL if nothing is written */
    RunStatus status;
    Timer timer;
    Row row;                                          /* the newest measurements */
    int64_t row_step, fields_step;                    /* the last steps written, or -1 */
    double fields_time;                               /* when fields are next due */
    int64_t velocity_iterations, pressure_iterations; /* over all steps */
} Run;

/* Takes over the case, sets up its initial state and writes that. After an input error nothing has
 * been created or removed. */
Run *run_open(Case *c, const RunOptions *options, Error *error);

/* One step of a run that is going, and what is due after it. */
bool run_step(Run *run, Error *error);

/* Writes the last good state and the summary. `error` holds the cause of a failure, if any, and
 * gains those met here. A run that is still going counts as interrupted. */
bool run_finish(Run *run, Error *error);

/* The run so far, without a message. */
Summary run_summarise(Run *run);

void run_free(Run *run);

#endif

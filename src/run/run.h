/* A case from its first state to its last: adapt, step, measure, write. Nothing here prints or
 * exits. All functions are collective, and all ranks get the same error. */
#ifndef WHORL_RUN_RUN_H
#define WHORL_RUN_RUN_H

#include "adapt/indicator.h"
#include "output/results.h"
#include "run/problem.h"

#include <signal.h>

typedef enum { RUN_GOING, RUN_FINISHED, RUN_STEADY, RUN_INTERRUPTED, RUN_FAILED } RunStatus;

typedef struct {
    MPI_Comm comm;
    const char *folder; /* for the results; NULL to write nothing */
    Earlier earlier;
    const char *input; /* the case's file, which the results must not replace; may be NULL */
    /* Interrupts the run after the step in which any rank sets it; may be NULL. */
    const volatile sig_atomic_t *stop;
} RunOptions;

/* For its users to read, not to change. */
typedef struct {
    MPI_Comm comm;
    Case *c;
    CoarseMesh *coarse;
    int64_t mesh_checksums[2]; /* of the coarse mesh, and of the cells that the case makes of it */
    Indicator *indicator;      /* NULL if the mesh stays as it is */
    Problem problem;
    Results *results; /* NULL if nothing is written */
    RunStatus status;
    bool resumed;
    const volatile sig_atomic_t *stop;
    Timer timer;
    double started, saved; /* on the wall clock: the run, and its last checkpoint */

    Row row;                       /* the newest measurements */
    int64_t measured_step;         /* of those, or -1 */
    int64_t row_step, fields_step; /* the last steps written, or -1 */
    double fields_time;            /* when fields are next due */
    int64_t velocity_iterations, pressure_iterations, filter_iterations; /* over all steps */
} Run;

/* Takes over the case, and sets up and writes its initial state, or else resumes. A resumed run may
 * have ended already. After an input error nothing has been created or removed. */
Run *run_open(Case *c, const RunOptions *options, Error *error);

/* One step of a run that is going, with what is due before and after it. */
bool run_step(Run *run, Error *error);

/* Writes the last good state and the summary, and a checkpoint unless the run has failed. `error`
 * holds the cause of a failure, if any, and gains those met here. A run that is still going counts
 * as interrupted. */
bool run_finish(Run *run, Error *error);

/* The run so far, without a message. */
Summary run_summarise(Run *run);

void run_free(Run *run);

#endif

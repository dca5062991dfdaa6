/* What a trial runs on: a case made for it, with its mesh. */
#ifndef WHORL_BENCH_STAGE_H
#define WHORL_BENCH_STAGE_H

#include "bench/bench.h"
#include "case/case.h"
#include "flow/flow.h"

typedef struct {
    const Trial *trial;
    int across; /* cells on a side, before local refinement */
    Case *c;
    CoarseMesh *coarse;
    Forest *forest;
    Timer timer;
    Flow *flow; /* only for operators that need one */
    Grid *grid; /* the flow's, if there is one */
} Stage;

/* To be released, also after a failure. */
bool stage_build(Stage *stage, const Trial *trial, int components, bool with_flow, MPI_Comm comm,
                 Error *error);
void stage_release(Stage *stage);

/* One operator, ready to be timed. */
typedef struct Workload Workload;
struct Workload {
    Stage *stage;
    bool (*apply)(Workload *workload, Error *error);
    void (*release)(Workload *workload);
    void *data;
    double *in, *out;
    double flops, bytes; /* on this rank */
    int repeats;         /* applications in one call of `apply` */
    int iterations;
};

/* Input and output fields; the input has a smooth part and a noisy one. */
void workload_fields(Workload *workload, int components);

void workload_mass(Workload *workload);
void workload_laplace(Workload *workload);
void workload_helmholtz(Workload *workload);
void workload_convection(Workload *workload);
void workload_lps(Workload *workload);
void workload_ceed(Workload *workload);
void workload_pressure(Workload *workload);
void workload_step(Workload *workload);

#endif

/* Timing the solver's own operators against the limits of the machine. Collective. */
#ifndef WHORL_BENCH_BENCH_H
#define WHORL_BENCH_BENCH_H

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

#define OPERATOR_NAMES                                                                             \
    "mass", "laplace", "helmholtz", "convection", "lps", "bp1", "bp3", "bp5", "pressure", "step"
#define GEOMETRY_NAMES "cartesian", "deformed", "curved", "hanging", "channel"

typedef enum {
    OPERATOR_MASS,
    OPERATOR_LAPLACE,
    OPERATOR_HELMHOLTZ,
    OPERATOR_CONVECTION,
    OPERATOR_LPS,
    OPERATOR_BP1,
    OPERATOR_BP3,
    OPERATOR_BP5,
    OPERATOR_PRESSURE,
    OPERATOR_STEP,
    N_OPERATORS
} OperatorKind;

typedef enum {
    GEOMETRY_CARTESIAN,
    GEOMETRY_DEFORMED,
    GEOMETRY_CURVED,
    GEOMETRY_HANGING,
    GEOMETRY_CHANNEL
} GeometryKind;

typedef struct {
    OperatorKind kind;
    GeometryKind geometry;
    int dim, degree, backend;
    double dofs;                  /* about how many unknowns */
    const char *const *overrides; /* of the case, as for `whorl run` */
    int n_overrides;
} Trial;

typedef struct {
    Trial trial;
    int64_t dofs, cells;
    double seconds; /* the median of one application */
    double setup_seconds;
    double flops, bytes; /* of one application; 0 where they are not counted */
    double iterations;   /* of the pressure solver in one application */
    double exchanges, reductions, loops;
    double hanging_share; /* of the cells, with a hanging node of their own */
    int threads, ranks;
} Score;

/* Over all threads and ranks, in double precision. */
typedef struct {
    double flops_per_second, bytes_per_second;
} Machine;

Machine machine_measure(MPI_Comm comm);

bool bench_run(const Trial *trial, MPI_Comm comm, Score *score, Error *error);

/* The share of the speed that the machine's limits allow, or NaN. Not collective. */
double score_roofline_share(const Score *score, const Machine *machine);

/* The roofline with the scores that have counts, as SVG. Not collective. */
void roofline_print(const Machine *machine, const Score *scores, int count, FILE *stream);

#endif

/* Timing the solver's own operators against the limits of the machine. Collective. */
#ifndef WHORL_BENCH_BENCH_H
#define WHORL_BENCH_BENCH_H

#include "base/error.h"
#include "measure/row.h"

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
    int components, local_nodes; /* of the operator's vectors on this rank */
} Score;

/* Over all threads and ranks, in double precision. */
typedef struct {
    double flops_per_second, bytes_per_second;
} Machine;

Machine machine_measure(MPI_Comm comm);

/* A trial's operator on its mesh. */
typedef struct Bench Bench;

Bench *bench_create(const Trial *trial, MPI_Comm comm, Error *error);
void bench_free(Bench *bench);

/* Applies it once. If it maps vectors, these may be given as [node][component], and else NULL. */
bool bench_apply(Bench *bench, const double *in, double *out, Error *error);

/* Completes the score. */
bool bench_time(Bench *bench, Error *error);

/* The rest is not collective. */

/* Until it is timed, its `seconds` are 0. */
const Score *bench_score(const Bench *bench);
bool bench_maps_vectors(const Bench *bench);
void bench_points(const Bench *bench, double (*points)[3]);

void score_add_sizes(const Score *score, Row *row);
void score_add_speeds(const Score *score, const Machine *machine, Row *row);
void score_print_json(const Score *score, const Machine *machine, FILE *stream);

/* The first row comes with the table's heading. */
void score_print_row(const Score *score, const Machine *machine, bool first, FILE *stream);

/* The share of the speed that the machine's limits allow, or NaN. */
double score_roofline_share(const Score *score, const Machine *machine);

/* The roofline with the scores that have counts, as SVG. */
void roofline_print(const Machine *machine, const Score *scores, int count, FILE *stream);

#endif

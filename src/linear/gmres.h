/* Flexible, restarted GMRES on vectors of one or two fields, one behind the other. The basis and
 * the preconditioner are in single precision, and so is the matrix as long as that is accurate
 * enough. The solution and the residuals between cycles are in double precision. Collective. */
#ifndef WHORL_LINEAR_GMRES_H
#define WHORL_LINEAR_GMRES_H

#include "linear/constraints.h"
#include "linear/operator.h"

typedef struct {
    const Space *space; /* NULL for none */
    int components;
    const float *weight;  /* of each node in the norm: about one over the matrix's diagonal */
    size_t weight_stride; /* between the components' weights; 0 if they share one */
} Block;

typedef struct {
    Block blocks[2];
    const NodeConstraints *constraints; /* of the first components */
    void (*apply)(void *context, const double *in, double *out);
    /* May be NULL. It is only ever given the preconditioner's last result. */
    void (*apply_single)(void *context, const float *in, float *out);
    /* It need not reduce the residual by more than `enough`, which would end the solve. */
    void (*precondition)(void *context, const float *in, float *out, double enough);
    void *context;
    /* 0 for as long as the residual falls. With a limit the solve is only an attempt: if it fails,
     * the solution and the residual's vector still belong together, and are finite. */
    int max_iterations;
} System;

/* Room for the basis, which grows as needed. */
typedef struct Gmres Gmres;

/* For systems of at most `components` fields of the size of this space's. */
Gmres *gmres_create(const Space *space, int components);
void gmres_free(Gmres *gmres);

/* The vector in which to put the right-hand side, and the one that gets the solution. */
double *gmres_residual(const Gmres *gmres);
double *gmres_solution(const Gmres *gmres);

double system_norm(const System *system, const double *vector);

/* From zero, until the residual's norm, which starts as `norm`, is at most `target`. */
Outcome gmres_solve(Gmres *gmres, const System *system, double norm, double target);

#endif

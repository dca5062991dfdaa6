/* Linear operators as the solvers see them. Vectors are fields of one space and one precision. */
#ifndef WHORL_LINEAR_OPERATOR_H
#define WHORL_LINEAR_OPERATOR_H

#include "fem/field.h"

/* A solver's work on each finished range of an operator's output, while that is in cache. */
typedef struct {
    NodeWork *work; /* may be NULL */
    void *context;
    int n_sums;
    double sums[4]; /* over all ranks */
} Hook;

typedef struct {
    const Space *space;
    int components;
    void (*apply)(void *context, const void *in, void *out, Hook *hook);
    void *context;
} Operator;

/* Sets z and returns r . z. */
typedef struct {
    double (*apply)(void *context, const void *r, void *z);
    void *context;
} Preconditioner;

typedef struct {
    int iterations;
    double residual;
    bool converged;
} Outcome;

static inline void hook_run(const Hook *hook, int32_t begin, int32_t end, double *sums)
{
    if (hook->work)
        hook->work(hook->context, begin, end, sums);
}

/* Runs an operator's loop, whose target finishes with the hook's work. */
static inline void hook_loop(const Cells *cells, Loop *loop, Hook *hook)
{
    loop->n_sums = hook->n_sums;
    loop_run(cells, loop);
    for (int k = 0; k < hook->n_sums; k++)
        hook->sums[k] = loop->sums[k];
}

#endif

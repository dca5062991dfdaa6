/* For terms.c: the two loops of a pass, for the terms of one precision. */
#ifndef WHORL_TERMS_RUN_H
#define WHORL_TERMS_RUN_H

#include "terms/term.h"

typedef struct {
    const Pass *pass;
    int count;
    const Term **terms;
    const void **inputs, *advecting;
    void *out;
    bool is_second;
} TermJob;

/* Adds to `dissipation` unless that is NULL. */
void terms_run(TermJob *job, Target target, double *dissipation);
void terms_run_single(TermJob *job, Target target, double *dissipation);

#endif

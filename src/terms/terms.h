/* All the terms of a flow. Collective. */
#ifndef WHORL_TERMS_TERMS_H
#define WHORL_TERMS_TERMS_H

#include "terms/term.h"

/* The build lists the terms' makers. */
TermMaker TERMS;

typedef struct Terms Terms;

Terms *terms_create(Flow *flow);
void terms_prepare(Terms *terms, const Flow *flow, Step *step);
bool terms_are_implicit(const Terms *terms, const Transported *field);

/* Adds the terms, tested with v, to the target's field, or sets it. `dissipation` gets a sum for
 * each account, unless it is NULL. */
void terms_apply(const Terms *terms, Pass pass, Target target, double *dissipation);

/* The operator in two parts. The first adds the terms that have a twin to `out`, in single
 * precision, and returns whether those were all. The second is terms_apply() for the others. */
bool terms_apply_twins(const Terms *terms, Pass pass, const float *in, float *out);
void terms_apply_twinless(const Terms *terms, Pass pass, Target target);

/* terms_apply() for one term. False if the case does not have it. */
bool terms_apply_one(const Terms *terms, TermMaker *maker, Pass pass, Target target);

#endif

/* The trials that a benchmark's options ask for: every combination of their lists. */
#ifndef WHORL_BENCH_PLAN_H
#define WHORL_BENCH_PLAN_H

#include "bench/bench.h"

#define PLAN_OPTION_NAMES "operator", "degree", "geometry", "dofs", "backend", "dimension", "set"

typedef struct Plan Plan;

/* With the defaults. */
Plan *plan_create(void);
void plan_free(Plan *plan);

/* The option is an index into the names. After a failure the plan is as it was. */
bool plan_set(Plan *plan, int option, const char *value, Error *error);

int plan_size(const Plan *plan);

/* Its overrides last until the plan changes. */
Trial plan_trial(const Plan *plan, int index);

#endif

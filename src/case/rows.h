/* The words in which the tables of keys are written. */
#ifndef WHORL_CASE_ROWS_H
#define WHORL_CASE_ROWS_H

#include "base/memory.h"
#include "case/keys.h"

#include <math.h>

/* The offset of a member; it does not compile if the member has another type. */
#define MEMBER(S, m, Type) _Generic(((S *)0)->m, Type : offsetof(S, m))
#define VALUE(kind, S, m, Type) .type = VALUE_##kind, .offset = MEMBER(S, m, Type)
#define NUMBER(S, m) VALUE(NUMBER, S, m, double)
#define INTEGER(S, m) VALUE(INTEGER, S, m, int)
#define VECTOR(S, m) VALUE(VECTOR, S, m, double *)
#define COUNTS(S, m) VALUE(COUNTS, S, m, int *)
#define NUMBERS(S, m) VALUE(NUMBERS, S, m, NumberSet)
#define FIELD(S, m) VALUE(FIELD, S, m, Formula *)
#define VECTOR_FIELD(S, m) VALUE(VECTOR_FIELD, S, m, Formula *)
#define PROPERTY(S, m) VALUE(PROPERTY, S, m, double), .formula = MEMBER(S, m##_formula, Formula *)
#define SCALAR_CONDITION(m) FIELD(ScalarCondition, m), .per_scalar = true
#define AXES(S, m) VALUE(AXES, S, m, bool *)
#define PATH(S, m) VALUE(PATH, S, m, char *)
#define NAME(S, m) VALUE(NAME, S, m, char *)
#define BOUNDARIES(S, m) VALUE(BOUNDARIES, S, m, BoundarySet)
#define CHOICE(S, m, ...)                                                                          \
    .type = VALUE_CHOICE, .choices = LIST(__VA_ARGS__),                                            \
    .offset = _Generic(((S *)0)->m, int                                                            \
                       : offsetof(S, m), unsigned                                                  \
                       : offsetof(S, m))
#define CHOICES(S, m, ...) VALUE(CHOICES, S, m, bool *), .choices = LIST(__VA_ARGS__)
#define SWITCH(S, m) CHOICE(S, m, "false", "true")
#define OPTION(kind)                                                                               \
    .type = VALUE_##kind, .is_option = true,                                                       \
    .offset = offsetof(Case, flow.options[__COUNTER__].number)
#define ORIGIN(S, m) .origin = MEMBER(S, m, Origin)
#define GIVEN(S, m) .given = MEMBER(S, m, bool)

#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})
#define ONLY(key, ...) .only = (key), .when = LIST(__VA_ARGS__)
#define BETWEEN(least, most) .range = {least, most, false}
#define AT_LEAST(least) BETWEEN(least, INFINITY)
#define POSITIVE .range = {0, INFINITY, true}
#define KEYS(table) table, COUNT(table)
#define REPEATED(array, length)                                                                    \
    .list = offsetof(Case, array), .count = MEMBER(Case, length, int),                             \
    .size = sizeof *((Case *)0)->array

#endif

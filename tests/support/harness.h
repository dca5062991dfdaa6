/* What every C test shares: cmocka under MPI, closeness checks and seeded random numbers. A test
 * whose file name ends in _ranks.c runs on one rank and on three. */
#ifndef WHORL_TESTS_HARNESS_H
#define WHORL_TESTS_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define assert_close(value, expected, tolerance)                                                   \
    harness_close(value, expected, tolerance, #value, __FILE__, __LINE__)
#define assert_below(value, bound) harness_below(value, bound, #value, __FILE__, __LINE__)
#define assert_above(value, bound) harness_below(-(value), -(bound), "-" #value, __FILE__, __LINE__)
#define RUN_TESTS(tests) harness_run(__FILE__, tests, sizeof(tests) / sizeof *(tests))

void harness_close(double value, double expected, double tolerance, const char *what,
                   const char *file, int line);
void harness_below(double value, double bound, const char *what, const char *file, int line);
int harness_run(const char *name, const struct CMUnitTest *tests, size_t count);

/* On ranks that share cores, and under the sanitizers, a test may take a sample of its cases. */
bool harness_is_slow(void);

/* Uniform in [-1, 1); advances the state. */
double harness_random(uint64_t *state);

#endif

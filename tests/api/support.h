/* What the tests of the API share. */
#ifndef WHORL_TESTS_API_SUPPORT_H
#define WHORL_TESTS_API_SUPPORT_H

#include "tests/support/harness.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <whorl/whorl.h>

#define assert_ok(call) assert_status(call, WHORL_OK, "")
#define assert_status(call, status, words) check_status(call, status, words, __FILE__, __LINE__)

static inline void check_status(whorl_status status, whorl_status expected, const char *words,
                                const char *file, int line)
{
    if (status == expected && strstr(whorl_error_message(), words))
        return;
    print_error("status %d, not %d with '%s': %s\n", status, expected, words,
                whorl_error_message());
    _fail(file, line);
}

/* Poiseuille flow, which degree 2 holds exactly. */
static const char CHANNEL[] = "[mesh]\nlower = 0, 0\nupper = 2, 1\ncells = 4, 2\n"
                              "[flow]\nviscosity = 0.5\n[method]\ndegree = 2\n"
                              "[time]\nend = 0.1\nstep = 0.01\n[solver]\ntolerance = 1e-10\n"
                              "[initial]\nvelocity = y*(1 - y), 0\n"
                              "[boundary xmin]\ntype = velocity\nvelocity = y*(1 - y), 0\n"
                              "[boundary xmax]\ntype = outflow\n"
                              "[boundary walls]\non = ymin, ymax\ntype = wall\n"
                              "[force walls]\non = ymin, ymax\n";

/* The channel, changed by assignments. */
#define CHANNEL_WITH(...) channel_with((const char *[]){__VA_ARGS__, NULL})
static inline whorl_case *channel_with(const char *const *assignments)
{
    whorl_case *c;
    assert_ok(whorl_case_from_text(CHANNEL, &c));
    for (; *assignments; assignments++)
        assert_ok(whorl_case_set(c, *assignments));
    return c;
}

/* Frees the case. */
static inline whorl_run *open_on(whorl_case *c, MPI_Comm comm)
{
    whorl_run *run;
    assert_ok(whorl_run_open(c, comm, NULL, 0, &run));
    assert_ok(whorl_case_free(c));
    return run;
}

static inline double history(whorl_run *run, const char *column)
{
    double value;
    assert_ok(whorl_run_history(run, column, &value));
    return value;
}

static inline double property(const whorl_run *run, const char *name)
{
    double value;
    assert_ok(whorl_run_property(run, name, &value));
    return value;
}

static inline int own_rank(void)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

#endif

#include "tests/support/harness.h"

#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

void harness_close(double value, double expected, double tolerance, const char *what,
                   const char *file, int line)
{
    if (fabs(value - expected) <= tolerance)
        return;
    print_error("%s is %.17g, not %.17g within %g\n", what, value, expected, tolerance);
    _fail(file, line);
}

void harness_below(double value, double bound, const char *what, const char *file, int line)
{
    if (value <= bound)
        return;
    print_error("%s is %.17g, above %g\n", what, value, bound);
    _fail(file, line);
}

int harness_run(const char *name, const struct CMUnitTest *tests, size_t count)
{
    int provided, rank, size;
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self,vader", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    /* A rank that left a test early would leave the others waiting. */
    if (size > 1)
        setenv("CMOCKA_TEST_ABORT", "1", 1);
    if (rank > 0 && !freopen("/dev/null", "w", stdout))
        return 1;
    const int failures = _cmocka_run_group_tests(name, tests, count, NULL, NULL);
    MPI_Finalize();
    return failures != 0;
}

bool harness_is_slow(void)
{
#ifdef __SANITIZE_ADDRESS__
    return true;
#else
    int size;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size > 1;
#endif
}

double harness_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (double)(*state >> 11) * 0x1p-52 - 1;
}

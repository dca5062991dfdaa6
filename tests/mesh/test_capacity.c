/* The memory limits of containers and batch jobs, on a made-up tree of control groups. */
#include "base/memory.h"
#include "mesh/capacity.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* `script` makes the file `list` and the groups in an empty folder. */
static double limit_after(const char *script)
{
    char folder[] = "/tmp/whorl-groups-XXXXXX";
    assert_non_null(mkdtemp(folder));
    char *make = memory_format("cd %s && %s", folder, script);
    char *list = memory_format("%s/list", folder), *clear = memory_format("rm -r %s", folder);
    assert_int_equal(system(make), 0);
    const double limit = capacity_of_groups(list, folder);
    assert_int_equal(system(clear), 0);
    free(make);
    free(list);
    free(clear);
    return limit;
}

static void the_least_limit_above_the_process_holds(void **state)
{
    (void)state;
    assert_true(limit_after("echo 0::/job/step > list; mkdir -p job/step other;"
                            "echo max > job/step/memory.max; echo 7000 > job/memory.max;"
                            "echo 9000 > memory.max; echo 10 > other/memory.max") == 7000);
    assert_true(limit_after("echo 0::/ > list; echo 9000 > memory.max") == 9000);
    assert_true(limit_after("printf '5:cpu:/a\\n4:memory:/job\\n0::/\\n' > list;"
                            "mkdir -p memory/job; echo 5000 > memory/job/memory.limit_in_bytes") ==
                5000);
}

static void there_may_be_no_limit(void **state)
{
    (void)state;
    assert_true(isinf(limit_after("echo 0::/ > list; echo max > memory.max")));
    assert_true(isinf(limit_after("true")));
}

/* Made-up counts of entities, since such a mesh does not fit in a test. */
static void indices_that_would_overflow_are_refused(void **state)
{
    (void)state;
    enum { MANY = 900000 };
    uint8_t *dims = memset(NEW(uint8_t, MANY + 5), 3, MANY);
    const Forest forest = {.comm = MPI_COMM_SELF, .topology = {MANY + 5, MANY + 4, dims}};
    Error error = {0};
    assert_true(capacity_check_indices(&forest, 11, 4, (Origin){0}, &error));
    assert_false(capacity_check_indices(&forest, 12, 4, (Origin){0}, &error));
    meshes_assert_error(&error, "not 1.198e+09; use more ranks");
    error = (Error){0};
    assert_false(capacity_check_indices(&forest, 11, 3, (Origin){0}, &error));
    meshes_assert_error(&error, "has 4 vertices");
    free(dims);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_limit_above_the_process_holds),
        cmocka_unit_test(indices_that_would_overflow_are_refused),
        cmocka_unit_test(there_may_be_no_limit),
    };
    return RUN_TESTS(tests);
}

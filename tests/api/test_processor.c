/* A build that needs more than the processor has. */
#include "base/target.h"
#include "tests/api/support.h"

/* This stands in for the library's own list. No processor has both FMA4 and AVX-512. */
#define USED(name, macro) true,
const bool target_uses[] = {TARGET_FEATURES(USED)};

static void calls_say_what_is_missing(void **state)
{
    (void)state;
#ifdef __x86_64__
    whorl_case *c;
    assert_status(whorl_case_from_text(CHANNEL, &c), WHORL_FAILED, "this processor lacks:");
    assert_null(c);
    assert_status(whorl_print_keys(NULL, WHORL_TEXT, stdout), WHORL_FAILED,
                  __builtin_cpu_supports("fma4") ? " avx512f" : " fma4");
#else
    skip();
#endif
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(calls_say_what_is_missing)};
    return RUN_TESTS(tests);
}

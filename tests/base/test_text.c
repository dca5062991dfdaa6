#include "base/encoding.h"
#include "base/memory.h"
#include "base/text.h"
#include "tests/support/harness.h"

#include <math.h>

static void names_are_found_and_suggested(void **state)
{
    (void)state;
    static const char *const names[] = {"inlet", "Wall", "wall", "viscosity", "end"};
    const int n = COUNT(names);
    assert_int_equal(text_find("INLET", names, n), 0);
    assert_int_equal(text_find("wall", names, n), 2);
    assert_int_equal(text_find("WALL", names, n), -1);
    assert_string_equal(text_nearest("INELT", names, n), "inlet");
    assert_string_equal(text_nearest("visc", names, n), "viscosity");
    assert_string_equal(text_nearest("end_time", names, n), "end");
    assert_null(text_nearest("cylinder", names, n));
    assert_null(text_nearest("", names, n));
    assert_string_equal(text_suggest("x", names, 2).text, "choose from inlet, Wall");
    assert_true(text_has_word("2*re", "Re") && !text_has_word("Re2 + are", "Re"));
}

static void numbers_read_back_exactly(void **state)
{
    (void)state;
    assert_string_equal(text_number(0.1).text, "0.1");
    uint64_t seed = 1;
    for (int i = 0; i < 1000; i++) {
        const double value = ldexp(harness_random(&seed), i - 500);
        assert_close(text_to_double(text_number(value).text, NULL), value, 0);
    }
}

static void assert_decoded(const char *bytes, size_t size, const char *expected)
{
    char *text = encoding_to_utf8(bytes, size);
    assert_string_equal(text, expected);
    free(text);
}

static void odd_bytes_become_valid_utf8(void **state)
{
    (void)state;
    assert_decoded("\xff\xfe\x3d\xd8\x00\xde\x3d\xd8", 8, "\U0001F600\ufffd");
    assert_decoded("\xf0\x9f\x98\x80\r\r\n", 7, "\U0001F600\n\n");
    assert_decoded("\xc0\x80\xe2\x88", 4, "\u00c0\u20ac\u00e2\u02c6");
    assert_null(encoding_to_utf8("\xff\xfe\x41", 3));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_are_found_and_suggested),
        cmocka_unit_test(numbers_read_back_exactly),
        cmocka_unit_test(odd_bytes_become_valid_utf8),
    };
    return RUN_TESTS(tests);
}

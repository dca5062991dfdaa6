/* Sample cases and checks that the tests of the case reader share. */
#ifndef WHORL_TESTS_CASE_CASES_H
#define WHORL_TESTS_CASE_CASES_H

#include "base/memory.h"
#include "case/case.h"
#include "tests/support/harness.h"

#include <string.h>

#define SET(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Lines 1 to 4, and 5 to 8. */
#define BOX "[mesh]\nlower = 0, 0\nupper = 2, 1\ncells = 4, 2\n"
#define MINIMAL BOX "[flow]\nviscosity = 0.01\n[time]\nend = 1\n"

static inline Case *try_text(const char *text, const char *const *overrides, Error *error)
{
    int count = 0;
    while (overrides && overrides[count])
        count++;
    return case_parse(text, strlen(text), "a.ini", overrides, count, error);
}

static inline Case *read_text(const char *text, const char *const *overrides)
{
    Error error = {0};
    Case *c = try_text(text, overrides, &error);
    assert_string_equal(error.message, "");
    return c;
}

/* Frees the case. */
static inline char *printed(Case *c)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    case_print(c, stream);
    fclose(stream);
    case_free(c);
    return text;
}

/* The message is one line, with this start and this cause. */
static inline void assert_problem(const Error *error, const char *start, const char *cause)
{
    const char *message = error->message;
    if (error->kind != ERROR_INPUT || strncmp(message, start, strlen(start)) != 0 ||
        !strstr(message, cause) || strchr(message, '\n'))
        fail_msg("expected \"%s ... %s\", got: %s", start, cause, message);
}

static inline void assert_refused(const char *text, const char *const *overrides, const char *start,
                                  const char *cause)
{
    Error error = {0};
    assert_null(try_text(text, overrides, &error));
    assert_problem(&error, start, cause);
}

#endif

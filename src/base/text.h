/* Words and numbers as people type them. Nothing here depends on the locale. */
#ifndef WHORL_BASE_TEXT_H
#define WHORL_BASE_TEXT_H

#include <stdbool.h>

/* A short string returned by value, to be used as `text_number(x).text` within one statement. */
typedef struct {
    char text[512];
} Phrase;

static inline bool text_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool text_is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool text_in_name(char c)
{
    return text_is_letter(c) || text_is_digit(c) || c == '_';
}

static inline bool text_is_space(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Equality that ignores the case of ASCII letters. */
bool text_same(const char *a, const char *b);

bool text_starts_with(const char *text, const char *prefix);

/* Whether the word occurs, in any letter case, other than within a longer name. */
bool text_has_word(const char *text, const char *word);

/* Cuts off the spaces at the end, and returns the first character that is not one. */
char *text_trim(char *text);

/* The index of the name that equals the word, else of the only one that differs from it in letter
 * case alone, else -1. */
int text_find(const char *word, const char *const *names, int count);

/* The name of which the word is most likely a misspelling or a synonym, ignoring letter case, or
 * NULL. */
const char *text_nearest(const char *word, const char *const *names, int count);

/* "a, b, c", ending in "..." if there are too many. */
Phrase text_list(const char *const *names, int count);

/* "did you mean 'a'?" if a name is near the word, else "choose from a, b, c". */
Phrase text_suggest(const char *word, const char *const *names, int count);

/* The start of the text, short enough to quote in a message. */
Phrase text_excerpt(const char *text);

/* A short decimal form that reads back as the same number. */
Phrase text_number(double value);

/* strtod with a decimal point. */
double text_to_double(const char *text, char **end);

/* Advice to append to a message if the text has a comma between two digits, else "". */
const char *text_comma_advice(const char *text);

#endif

#include "base/text.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_WORD = 64, LONGEST_EXCERPT = 60 };

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static int common_prefix(const char *a, const char *b)
{
    int n = 0;
    while (a[n] && lower(a[n]) == lower(b[n]))
        n++;
    return n;
}

bool text_same(const char *a, const char *b)
{
    const int n = common_prefix(a, b);
    return !a[n] && !b[n];
}

bool text_starts_with(const char *text, const char *prefix)
{
    while (*prefix && *prefix == *text++)
        prefix++;
    return !*prefix;
}

bool text_has_word(const char *text, const char *word)
{
    for (const char *c = text; *c; c++) {
        const int n = c > text && text_in_name(c[-1]) ? 0 : common_prefix(word, c);
        if (n > 0 && !word[n] && !text_in_name(c[n]))
            return true;
    }
    return false;
}

char *text_trim(char *text)
{
    while (text_is_space(*text))
        text++;
    size_t length = strlen(text);
    while (length > 0 && text_is_space(text[length - 1]))
        text[--length] = '\0';
    return text;
}

int text_find(const char *word, const char *const *names, int count)
{
    int found = -1, matches = 0;
    for (int i = 0; i < count; i++) {
        if (!text_same(word, names[i]))
            continue;
        if (strcmp(word, names[i]) == 0)
            return i;
        found = i;
        matches++;
    }
    return matches == 1 ? found : -1;
}

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours each count as one. */
static int edit_distance(const char *a, int m, const char *b, int n)
{
    int d[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (int i = 0; i <= m; i++)
        for (int j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = smaller(smaller(d[i - 1][j], d[i][j - 1]) + 1,
                              d[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1])));
            if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
                lower(a[i - 2]) == lower(b[j - 1]))
                d[i][j] = smaller(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

/* The name for which other programs have this word, or NULL. */
static const char *translate(const char *word, const char *const *names, int count)
{
    static const char *const words[][2] = {
        {"inlet", "velocity"}, {"inflow", "velocity"},  {"dirichlet", "velocity"},
        {"outlet", "outflow"}, {"pressure", "outflow"}, {"do-nothing", "outflow"},
        {"no-slip", "wall"},   {"noslip", "wall"},      {"no_slip", "wall"},
        {"symmetry", "slip"},  {"free-slip", "slip"},   {"cyclic", "periodic"},
        {"nu", "viscosity"},   {"dt", "step"},          {"order", "degree"}};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        const int index = text_same(word, words[i][0]) ? text_find(words[i][1], names, count) : -1;
        if (index >= 0)
            return names[index];
    }
    return NULL;
}

const char *text_nearest(const char *word, const char *const *names, int count)
{
    const int m = (int)strnlen(word, LONGEST_WORD);
    const char *nearest = translate(word, names, count);
    int least = nearest ? 0 : LONGEST_WORD + 1;
    for (int i = 0; i < count; i++) {
        const int n = (int)strnlen(names[i], LONGEST_WORD), shorter = smaller(m, n);
        const int distance = edit_distance(word, m, names[i], n);
        const bool abbreviates = shorter >= 3 && common_prefix(word, names[i]) >= shorter;
        if (distance < least && (distance <= (shorter + 1) / 3 || abbreviates)) {
            nearest = names[i];
            least = distance;
        }
    }
    return nearest;
}

Phrase text_list(const char *const *names, int count)
{
    Phrase list = {""};
    const size_t room = sizeof list.text - 2 * LONGEST_EXCERPT;
    for (int i = 0; i < count; i++) {
        const size_t used = strlen(list.text);
        snprintf(list.text + used, sizeof list.text - used, "%s%.100s", i ? ", " : "",
                 used > room ? "..." : text_excerpt(names[i]).text);
        if (used > room)
            break;
    }
    return list;
}

Phrase text_suggest(const char *word, const char *const *names, int count)
{
    Phrase advice = {"there is none to choose from"};
    const char *nearest = text_nearest(word, names, count);
    if (nearest)
        snprintf(advice.text, sizeof advice.text, "did you mean '%.200s'?", nearest);
    else if (count > 0)
        snprintf(advice.text, sizeof advice.text, "choose from %.490s",
                 text_list(names, count).text);
    return advice;
}

Phrase text_excerpt(const char *text)
{
    int length = (int)strnlen(text, LONGEST_EXCERPT);
    while (length > 0 && (text[length] & 0xC0) == 0x80) /* not inside a UTF-8 character */
        length--;
    Phrase excerpt;
    snprintf(excerpt.text, sizeof excerpt.text, "%.*s%s", length, text, text[length] ? "..." : "");
    return excerpt;
}

Phrase text_number(double value)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL), previous = uselocale(plain);
    Phrase number;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (strtod(number.text, NULL) == value)
            break;
    }
    uselocale(previous);
    freelocale(plain);
    return number;
}

double text_to_double(const char *text, char **end)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    const double value = strtod_l(text, end, plain);
    freelocale(plain);
    return value;
}

const char *text_comma_advice(const char *text)
{
    for (const char *c = text; *c; c++)
        if (text_is_digit(c[0]) && c[1] == ',' && text_is_digit(c[2]))
            return "; a comma separates values, so write a decimal comma as a point (1.5, not "
                   "1,5) and leave out thousands separators";
    return "";
}

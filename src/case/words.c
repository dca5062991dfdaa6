#include "case/words.h"

#include "base/memory.h"
#include "base/text.h"

#include <string.h>

typedef struct {
    const char *open, *close;
} Quotes;

static const Quotes quotes[] = {
    {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}, {"\u201e", "\u201c"}};

static const char *const wide_spaces[] = {"\u00a0", "\u2002", "\u2003", "\u2007", "\u2009",
                                          "\u200a", "\u200b", "\u202f", "\u3000"};

static const Quotes *opening(const char *text)
{
    for (int i = 0; i < COUNT(quotes); i++)
        if (text_starts_with(text, quotes[i].open))
            return &quotes[i];
    return NULL;
}

/* The length of the quotation that starts the text, with its quotes; 0 if there is none. */
static size_t quoted_length(const char *text)
{
    const Quotes *pair = opening(text);
    if (!pair)
        return 0;
    const size_t width = strlen(pair->close);
    for (const char *c = text + strlen(pair->open); *c; c++) {
        if (!text_starts_with(c, pair->close)) {
            if (text_starts_with(c, pair->open))
                return 0;
        } else if (text_starts_with(c + width, pair->close)) {
            c += 2 * width - 1;
        } else {
            return c + width - text;
        }
    }
    return 0;
}

static size_t space_length(const char *text)
{
    for (int i = 0; (*text & 0x80) && i < COUNT(wide_spaces); i++)
        if (text_starts_with(text, wide_spaces[i]))
            return strlen(wide_spaces[i]);
    return text_is_space(*text);
}

static bool starts_comment(const char *c, char before)
{
    if (*c == '#')
        return before == ' ' || !c[1] || space_length(c + 1);
    return *c == ';' && (before == ' ' || !c[1 + strspn(c + 1, " \t")]);
}

void words_clean_line(char *line)
{
    char *out = line, before = ' ';
    for (const char *c = line; *c && !starts_comment(c, before); before = out[-1]) {
        const size_t quoted = strchr(" =,", before) ? quoted_length(c) : 0, space = space_length(c);
        if (space) {
            *out++ = ' ';
            c += space;
        } else {
            const size_t length = quoted ? quoted : 1;
            memmove(out, c, length);
            out += length;
            c += length;
            if (quoted && (*c == '#' || *c == ';'))
                break;
        }
    }
    *out = '\0';
}

char *words_plain(const char *text)
{
    char *plain = NEW(char, strlen(text) + 1), *out = plain;
    const char *closing = NULL, *closed = NULL; /* the span of the pending closing quote */
    for (const char *c = text; *c;) {
        const bool gap = out == plain || out[-1] == ' ';
        const size_t quoted = !closing && (gap || out[-1] == ',') ? quoted_length(c) : 0;
        size_t blank = space_length(c);
        if (quoted) {
            closed = c + quoted;
            closing = closed - strlen(opening(c)->close);
            blank = strlen(opening(c)->open);
        } else if (c == closing) {
            blank = closed - closing;
            closing = NULL;
        } else if (!closing && (*c == '#' || *c == ';')) {
            blank = strcspn(c, "\n");
        }
        if (!blank)
            *out++ = *c++;
        else if (!gap)
            *out++ = ' ';
        c += blank;
    }
    text_trim(plain);
    return plain;
}

char *words_unquote(const char *text)
{
    char *word = memory_format("%s", text), *out = word;
    const char *c = text_trim(word), *end = c + strlen(c);
    const Quotes *pair = c + quoted_length(c) == end ? opening(c) : NULL;
    const size_t width = pair ? strlen(pair->close) : 0;
    if (pair) {
        c += strlen(pair->open);
        end -= width;
    }
    for (; c < end; c++) {
        if (pair && text_starts_with(c, pair->close))
            c += width;
        *out++ = *c == '\n' ? ' ' : *c;
    }
    *out = '\0';
    return word;
}

char *words_quote(const char *word)
{
    bool bare = *word;
    for (const char *c = word; *c; c++)
        bare &= text_is_letter(*c) || text_is_digit(*c) || strchr("_-./", *c);
    if (bare)
        return memory_format("%s", word);
    char *quoted = NEW(char, 2 * strlen(word) + 3), *out = quoted;
    *out++ = '"';
    for (const char *c = word; *c; c++) {
        if (*c == '"')
            *out++ = '"';
        *out++ = *c;
    }
    *out = '"';
    return quoted;
}

int words_split(const char *text, char ***words)
{
    char *copy = memory_format("%s", text);
    int count = 0, most = 1;
    for (const char *c = text; *c; c++)
        most += *c == ',';
    *words = NEW(char *, most);
    for (char *start = copy, *end; start; start = end) {
        while (text_is_space(*start))
            start++;
        end = strchr(start + quoted_length(start), ',');
        if (end)
            *end++ = '\0';
        (*words)[count++] = words_unquote(start);
    }
    free(copy);
    return count;
}

char *words_join(char *const *words, int count)
{
    size_t size = 1;
    for (int i = 0; i < count; i++)
        size += 2 * strlen(words[i]) + 4;
    char *list = NEW(char, size), *end = list;
    for (int i = 0; i < count; i++) {
        char *quoted = words_quote(words[i]);
        end = stpcpy(stpcpy(end, i ? ", " : ""), quoted);
        free(quoted);
    }
    return list;
}

void words_free(char **words, int count)
{
    for (int i = 0; i < count; i++)
        free(words[i]);
    free(words);
}

#include "mesh/gmsh_scanner.h"

#include "base/encoding.h"
#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_NAME = 256 };

Origin scan_origin(Scanner *scanner)
{
    for (; scanner->counted < scanner->at; scanner->counted++)
        scanner->origin.line += *scanner->counted == '\n';
    return scanner->origin;
}

bool scan_fail(Scanner *scanner, const char *format, ...)
{
    if (scanner->failed)
        return false;
    scanner->failed = true;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return error_at(scanner->error, scan_origin(scanner), "%s", text);
}

static bool fail_at_end(Scanner *scanner)
{
    return scan_fail(scanner, "the file ends too early; save or copy it again");
}

Word scan_word(Scanner *scanner)
{
    Word word = {""};
    if (scanner->failed)
        return word;
    while (scanner->at < scanner->end && text_is_space(*scanner->at))
        scanner->at++;
    for (size_t n = 0; scanner->at < scanner->end && !text_is_space(*scanner->at); scanner->at++) {
        const char c = *scanner->at;
        if (n + 1 < sizeof word.text)
            word.text[n++] = c > ' ' && c <= '~' ? c : '?';
        else
            word.text[n - 1] = '?';
    }
    return word;
}

char *scan_name(Scanner *scanner)
{
    const char *first = scanner->at;
    while (scanner->at < scanner->end && *scanner->at != '\n')
        scanner->at++;
    const char *end = scanner->at;
    while (first < end && (text_is_space(*first) || *first == '"'))
        first++;
    while (first < end && (text_is_space(end[-1]) || end[-1] == '"'))
        end--;
    if (end - first > MAX_NAME) {
        scan_fail(scanner, "a physical name has at most %d bytes", MAX_NAME);
        end = first;
    }
    char *name = NEW(char, end - first + 1);
    for (char *c = name; first < end; first++)
        *c++ = (unsigned char)*first < ' ' ? '?' : *first;
    char *decoded = encoding_to_utf8(name, strlen(name));
    free(name);
    return decoded ? decoded : memory_format("?");
}

void scan_line_end(Scanner *scanner)
{
    if (scanner->binary)
        return;
    while (scanner->at < scanner->end && text_is_space(*scanner->at))
        if (*scanner->at++ == '\n')
            return;
    if (scanner->at < scanner->end)
        scan_fail(scanner, "expected the end of the line, not '%s'", scan_word(scanner).text);
}

void scan_past(Scanner *scanner, const char *text)
{
    const size_t length = strlen(text);
    for (const char *at = scanner->at; (size_t)(scanner->end - at) >= length; at++)
        if (*at == *text && !memcmp(at, text, length)) {
            scanner->at = at + length;
            return;
        }
    scan_fail(scanner, "this section has no %s; save or copy the file again", text);
}

static void scan_bytes(Scanner *scanner, void *value, size_t size)
{
    if (scanner->failed || ((size_t)(scanner->end - scanner->at) < size && !fail_at_end(scanner)))
        return;
    memcpy(value, scanner->at, size);
    scanner->at += size;
}

static int64_t scan_integer(Scanner *scanner, int bytes)
{
    if (scanner->binary) {
        int32_t narrow = 0;
        int64_t wide = 0;
        scan_bytes(scanner, bytes == 4 ? (void *)&narrow : (void *)&wide, bytes == 4 ? 4 : 8);
        return narrow + wide;
    }
    const Word word = scan_word(scanner);
    char *end;
    errno = 0;
    const int64_t value = strtoll(word.text, &end, 10);
    if (!*word.text)
        return fail_at_end(scanner);
    if (*end || errno)
        return scan_fail(scanner, "expected a whole number, not '%s'", word.text);
    return value;
}

int scan_int(Scanner *scanner)
{
    const int64_t value = scan_integer(scanner, 4);
    if (value < -INT_MAX || value > INT_MAX)
        return scan_fail(scanner, "the number %" PRId64 " is too large here", value);
    return (int)value;
}

int64_t scan_size(Scanner *scanner)
{
    return scan_integer(scanner, scanner->size_bytes);
}

double scan_real(Scanner *scanner)
{
    double value = 0;
    if (scanner->binary) {
        scan_bytes(scanner, &value, sizeof value);
        return value;
    }
    const Word word = scan_word(scanner);
    char *end;
    value = text_to_double(word.text, &end);
    if (!*word.text)
        return fail_at_end(scanner);
    if (*end)
        return scan_fail(scanner, "expected a number%s, not '%s'",
                         *end == ',' ? " with a decimal point" : "", word.text);
    return value;
}

int64_t scan_count(Scanner *scanner)
{
    const int64_t count = scan_size(scanner);
    if (count < 0 || count > scanner->end - scanner->at)
        return scan_fail(scanner,
                         "the count %" PRId64 " does not fit the rest of the file, which is cut "
                         "short or damaged",
                         count);
    return count;
}

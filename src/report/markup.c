#include "report/markup.h"

#include "base/encoding.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static void print_text(FILE *page, const char *text)
{
    char *utf8 = encoding_to_utf8(text, strlen(text));
    for (const char *c = utf8; c && *c; c++)
        if (strchr("&<>\"'", *c))
            fprintf(page, "&#%d;", *c);
        else if ((unsigned char)*c < ' ' && *c != '\n' && *c != '\t')
            fputs("&#xFFFD;", page);
        else
            fputc(*c, page);
    free(utf8);
}

void markup(FILE *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *slot; (slot = strstr(format, "%s")); format = slot + 2) {
        fwrite(format, 1, slot - format, page);
        print_text(page, va_arg(arguments, const char *));
    }
    va_end(arguments);
    fputs(format, page);
}

void markup_note(FILE *page, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    markup(page, "<p class='note'>%s</p>\n", text);
}

Phrase markup_number(double value, int digits)
{
    Phrase number;
    snprintf(number.text, sizeof number.text, "%.*g", digits,
             isnan(value) || value == 0 ? fabs(value) : value);
    char *exponent = strchr(number.text, 'e');
    if (exponent)
        sprintf(exponent, "e%ld", strtol(exponent + 1, NULL, 10));
    return number;
}

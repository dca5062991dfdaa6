/* Text in HTML and SVG. Whatever comes from a file reaches the page through these functions. */
#ifndef WHORL_REPORT_MARKUP_H
#define WHORL_REPORT_MARKUP_H

#include <stdio.h>

/* Text in any encoding, safe between tags and in a quoted attribute. */
void markup_text(FILE *page, const char *text);

/* Like fprintf, for markup in the format and text in its %s: nothing else is converted. */
void markup(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A paragraph of plain text that tells what is missing or left out. */
void markup_note(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif

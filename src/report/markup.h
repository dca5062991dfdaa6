/* Text in HTML and SVG. Whatever comes from a file reaches the page through these functions. */
#ifndef WHORL_REPORT_MARKUP_H
#define WHORL_REPORT_MARKUP_H

#include "base/text.h"

#include <stdio.h>

/* The format is markup, and its only conversion is %s. That takes text in any encoding, which
 * stays text between tags and in a quoted attribute. */
void markup(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A paragraph of plain text, formatted as by printf, that tells what is missing or left out. */
void markup_note(FILE *page, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* At most so many significant digits, and a short exponent. */
Phrase markup_number(double value, int digits);

#endif

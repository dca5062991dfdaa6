/* The axes of a plot in SVG: scales, ticks, grid and titles. They take the colour of the text. */
#ifndef WHORL_REPORT_AXES_H
#define WHORL_REPORT_AXES_H

#include "base/text.h"

#include <stdio.h>

typedef struct {
    double least, most; /* finite, in this order, and positive if logarithmic */
    bool logarithmic;
    double from, to;   /* where those two are drawn */
    const char *title; /* or NULL */
} Axis;

enum { MAX_TICKS = 20 };

typedef struct {
    int count, longest; /* the ticks, and the characters in their longest label */
    double values[MAX_TICKS];
} Ticks;

/* Widens a range that is too narrow to label, such as that of a constant. */
void axis_widen(Axis *axis);

double axis_place(const Axis *axis, double value);
Ticks axis_ticks(const Axis *axis);
Phrase axis_label(double tick);

/* For a font of size 12. The labels and titles lie to the left of the frame and below it. */
void axes_print(const Axis *x, const Axis *y, FILE *stream);

#endif

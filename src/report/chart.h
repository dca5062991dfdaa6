/* Columns of a table as one figure. */
#ifndef WHORL_REPORT_CHART_H
#define WHORL_REPORT_CHART_H

#include "report/table.h"

enum { MAX_CURVES = 8 };

typedef enum {
    SCALE_FITTED,
    SCALE_FROM_ZERO,
    SCALE_DECADES,     /* logarithmic if the values span more than two */
    SCALE_LOGARITHMIC, /* the same if they span a factor of 2 */
    SCALE_SETTLED,     /* leaves out the start if that dwarfs the rest, as after an impulsive one */
} Scale;

typedef struct {
    const char *title;
    bool names_column; /* after the title, in place of a legend */
    const char *abscissa;
    Scale x_scale, y_scale;
    int count;
    const Column *columns[MAX_CURVES];
} Chart;

void chart_print(const Chart *chart, FILE *page);

#endif

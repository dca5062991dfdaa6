/* What calls for finer cells. A new indicator is a row of the table in indicator.c. */
#ifndef WHORL_ADAPT_INDICATOR_H
#define WHORL_ADAPT_INDICATOR_H

#include "flow/flow.h"

typedef struct Indicator Indicator;

typedef struct {
    double *own;    /* [cell] */
    double *merged; /* [cell]: the largest of these in a family is what its parent would read */
    double noise;   /* smaller readings mean nothing */
    bool shrinks;   /* whether readings fall as the cells do */
} Readings;

/* Not collective. A name that is neither in the table nor a formula is an input error. The
 * settings must outlive the indicator. */
Indicator *indicator_create(const AdaptSettings *settings, Error *error);
void indicator_free(Indicator *indicator);

/* Collective, for the flow's newest state. To be released, also after a failure. */
bool indicator_read(const Indicator *indicator, const Flow *flow, Readings *readings, Error *error);
void readings_release(Readings *readings);

#endif

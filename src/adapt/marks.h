/* Which cells to split and to merge. The choice does not depend on the partition. */
#ifndef WHORL_ADAPT_MARKS_H
#define WHORL_ADAPT_MARKS_H

#include "adapt/indicator.h"

/* How many of its finest cells a flow can cross between two adaptations. */
double marks_travel(const Flow *flow, const AdaptSettings *settings);

/* Collective. New marks for leaves_change, which keep the balance, or NULL if no cell changes.
 * No cell merges below its base level. The result keeps the budget if one level of merging can. */
int8_t *marks_choose(const Forest *forest, const AdaptSettings *settings, const Readings *readings,
                     const double *base_levels, double travel);

#endif

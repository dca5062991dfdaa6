/* Messages about the nodes that ranks share. Only the master thread sends and waits. */
#ifndef WHORL_FEM_EXCHANGE_H
#define WHORL_FEM_EXCHANGE_H

#include "fem/images.h"

/* Makes room in the boxes for so many components, if that is more than MAX_COMPONENTS. */
void exchange_reserve(Space *space, int components);

/* Sends the outbox, which holds `bytes` for each border node, and fills the inbox. */
void exchange_start(const Space *space, size_t bytes);
void exchange_wait(const Space *space);

/* Whether that has finished. Long messages move only during calls such as this. */
bool exchange_test(const Space *space);

/* Collective. Gives each node one value on all ranks: that of the lowest rank on which it is not
 * NaN. Sums differ between ranks by rounding, so whatever is kept or iterated on passes here. */
void exchange_agree(const Space *space, double *field, int components);

/* Both renew the images of a sector. This one is for a field that does not turn as a vector. */
void exchange_agree_as(Turning turning, const Space *space, double *field, int components);

#endif

/* A preconditioner for the flow's equations at any step and Reynolds number: their counterpart of
 * the lowest order on the subgrid of the nodes, solved roughly. Collective. */
#ifndef WHORL_TRANSPORT_LOW_ORDER_H
#define WHORL_TRANSPORT_LOW_ORDER_H

#include "transport/transport.h"

typedef struct LowOrder LowOrder;

/* The equations for a change of the fields. */
typedef struct {
    double lead;
    const double *advecting;
    /* For Newton's method: the fields at which convection and the sources are linearised. Without
     * them the advecting velocity and the sources stay as they are. */
    double *state;
    double time;
} Linearisation;

/* For `count` components of the transported fields from `first` on, and with the velocity for the
 * pressure, which follows them in a vector. It lasts as long as the flow. */
LowOrder *low_order_create(const Flow *flow, int first, int count);

/* See block_multigrid_strengthen(). */
void low_order_strengthen(LowOrder *self);

void low_order_update(LowOrder *self, Linearisation equations);

/* Sets a vector to one over the matrix's diagonal. */
void low_order_weights(const LowOrder *self, float *weights);

/* `in` may be `out`. */
void low_order_apply(const LowOrder *self, const float *in, float *out);

#endif

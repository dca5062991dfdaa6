/* For low_order.c: a group of the flow's equations at the corners of the subgrid. */
#ifndef WHORL_TRANSPORT_CORNER_EQUATIONS_H
#define WHORL_TRANSPORT_CORNER_EQUATIONS_H

#include "linear/corners.h"
#include "transport/low_order.h"

/* `count` components of the transported fields from `first` on, and with the velocity's the
 * pressure. */
typedef struct {
    const Flow *flow;
    int first, count;
    double grad_div;
    Linearisation at;
    const double *holding; /* dim x dim fields: the rates with which slip walls act; or NULL */
} CornerEquations;

CornerModel corner_model(const CornerEquations *equations);

static inline const Transported *field_of_component(const Flow *flow, int component)
{
    return &flow->fields[component < flow->grid->dim ? 0 : 1 + component - flow->grid->dim];
}

#endif

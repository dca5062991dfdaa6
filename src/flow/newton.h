/* One iteration of Newton's method on the steady equations, with a term in pseudo-time. The
 * Jacobian is never formed: differences of the equations stand for its products, so every term and
 * formula is linearised. Collective. */
#ifndef WHORL_FLOW_NEWTON_H
#define WHORL_FLOW_NEWTON_H

#include "flow/imbalance.h"

typedef struct Newton Newton;

/* The parts of the residual after a change, each relative to the residual before it. */
typedef struct {
    double linear;    /* what the linear solver has left */
    double excess;    /* what the nonlinearity adds; infinite if the change leads nowhere */
    double left;      /* the steady equations' whole residual */
    bool is_rounding; /* that is no more than rounding */
} Trial;

/* Starts from the newest level. The result lasts as long as the flow; NULL after an error. */
Newton *newton_begin(Flow *flow, Error *error);

/* Changes the newest level by a step of 1 / rate, solved to the reduction `forcing`. The scalars
 * count in the residual as if their ranges were `speed`. */
Trial newton_try(Newton *self, double rate, double forcing, double speed);

void newton_take_back(Newton *self);

/* Why a formula had no value in the last state that failed so; or NULL. */
const char *newton_obstacle(const Newton *self);

const Imbalance *newton_equations(const Newton *self);
const double *newton_change(const Newton *self);

/* The largest L2 norm of a field's d/dt after the change. */
double newton_rate(const Newton *self);

#endif

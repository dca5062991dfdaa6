/* The matrix of a field's step when some terms are implicit, for GMRES. Collective. */
#ifndef WHORL_TRANSPORT_IMPLICIT_H
#define WHORL_TRANSPORT_IMPLICIT_H

#include "transport/low_order.h"

/* It has room for the pressure beside the velocity. */
Gmres *implicit_gmres(const Flow *flow);

/* Incomplete factors can fail, so after this many iterations the usual preconditioner takes over.
 */
enum { LOW_ORDER_ITERATIONS = 500 };

/* The preconditioner for a step so long that the Helmholtz operator is a poor one; or NULL. That of
 * the velocity has the pressure too. */
const LowOrder *implicit_low_order(const Flow *flow, const Step *step, const Transported *field);

/* To be called before a solve that uses implicit_apply_single(). */
void implicit_prepare(const Flow *flow, const Step *step);

/* The Helmholtz operator and the implicit terms, constrained. */
void implicit_apply(const Flow *flow, const Step *step, const Transported *field, const double *in,
                    double *out);
void implicit_apply_single(const Flow *flow, const Step *step, const Transported *field,
                           const float *in, float *out);

/* Adds to the field's unknowns the solution for the residual in GMRES's vector. */
Outcome implicit_solve(const Flow *flow, const Step *step, const Transported *field, double norm,
                       double target);

#endif

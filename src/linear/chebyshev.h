/* Chebyshev iteration in single precision: multigrid's smoother, and a preconditioner. It needs
 * no reductions, and its vector updates are fused into the operator's loop. Collective. */
#ifndef WHORL_LINEAR_CHEBYSHEV_H
#define WHORL_LINEAR_CHEBYSHEV_H

#include "linear/operator.h"

typedef struct {
    Operator matrix;
    /* The iteration is on `weight` A, or on `weight` B `weight` A if B, `inner`, has a function.
     * Only then may the weight be NULL, for 1. */
    const float *weight;
    size_t weight_stride; /* between the components' weights; 0 if they share one */
    Operator inner;
    double lower, upper; /* the eigenvalues to damp */
    int degree;
    float *previous, *product, *correction; /* work fields; the last only for `inner` */
} Chebyshev;

/* Improves x, or sets it if `from_zero`. `last` sees each range of x once that is final. */
void chebyshev_run(const Chebyshev *chebyshev, const float *b, float *x, bool from_zero,
                   Hook *last);

/* From zero, as a Preconditioner whose context is the Chebyshev. */
double chebyshev_precondition(void *context, const void *r, void *z);

#endif

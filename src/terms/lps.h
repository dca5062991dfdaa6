/* Term-by-term local projection stabilisation of w . grad u, div u and grad p. */
#ifndef WHORL_TERMS_LPS_H
#define WHORL_TERMS_LPS_H

#include "terms/fluctuation.h"
#include "terms/term.h"

#ifdef SINGLE
#define lps_of_scalar lps_of_scalar_single
#endif

/* The quantities at one node, from the advecting velocity and the physical gradient of u: dim for
 * convection if that is stabilised, and then one for the divergence if that is. */
INLINE void lps_at_point(const int dim, const CellField *terms, int q, const Vec w[3],
                         Vec gradient[3][3])
{
    if (terms->components >= dim)
        EACH (c, dim)
            terms->value[c][q] = dot(dim, w, gradient[c]);
    if (terms->components != dim)
        terms->value[terms->components - 1][q] = trace(dim, gradient);
}

/* w . grad c for a scalar of the pass or the survey, as a new field. */
CellField lps_of_scalar(const Flow *flow, Batch *batch, const Mapping *mapping, const CellField *w,
                        const Real *scalar);

/* The projection of one field's quantities. A scalar has one, unless it is not stabilised. */
static inline Fluctuation lps_part(const Flow *flow, const Transported *field)
{
    const int before = flow->lps_of_velocity;
    if (field->first == 0)
        return fluctuation_part(flow->TYPED(lps), 0, before);
    const bool stabilised = flow->lps->components > before;
    return fluctuation_part(flow->TYPED(lps),
                            stabilised ? before + field->first - flow->grid->dim : 0, stabilised);
}

/* Whether the survey projects the newest level, from the gradients that it has anyway. */
static inline bool lps_is_surveyed(const FlowSettings *settings)
{
    return settings->convection == CONVECTION_EXPLICIT && !has_single_terms(settings);
}

/* The term's functions. */
Target lps_begin(const Term *term, const Pass *pass, const void *in);
Target lps_begin_single(const Term *term, const Pass *pass, const void *in);
TermWork lps_own_part, lps_own_part_single, lps_remainder, lps_remainder_single;

/* The coefficients of a batch. */
Lanes lps_tau_divergence(const Flow *flow, const Batch *batch);
Lanes lps_tau_pressure(const Flow *flow, const Step *step, const Batch *batch);
void lps_weights(const Pass *pass, const Transported *field, const Batch *batch, Lanes weights[4]);

#endif

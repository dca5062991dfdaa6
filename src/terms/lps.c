#include "terms/lps.h"

/* In a long step the newest level lies too far upstream. */
static void prepare(Term *term, const Flow *flow, Step *step)
{
    (void)flow;
    if (!term->is_implicit)
        term->estimate = step->is_long ? AT_FIRST_GUESS : AT_NEWEST_LEVEL;
}

static Term make(Flow *flow, int scalars, bool single)
{
    const bool is_implicit = flow->settings->convection == CONVECTION_SEMI_IMPLICIT;
    *(single ? &flow->lps_single : &flow->lps) =
        fluctuation_create(flow->grid, flow->pool, flow->lps_of_velocity + scalars, single);
    if (flow->lps_of_velocity < flow->grid->dim)
        (single ? flow->lps_single : flow->lps)->turning = TURNS_NOT;
    return (Term){KEEP(flow->pool, NEW(Fluctuation, 1)),
                  is_implicit ? AT_NOTHING : AT_NEWEST_LEVEL,
                  is_implicit,
                  !scalars                ? ON_VELOCITY
                  : flow->lps_of_velocity ? ON_ALL
                                          : ON_SCALARS,
                  ACCOUNT_STABILISATION,
                  prepare,
                  .begin = single ? lps_begin_single : lps_begin,
                  .first = single ? lps_own_part_single : lps_own_part,
                  .second = single ? lps_remainder_single : lps_remainder,
                  .is_single = single};
}

/* PSPG does nothing for a scalar, so that has LPS then too. */
bool lps_term(Flow *flow, Term *term)
{
    const FlowSettings *settings = flow->settings;
    const bool *terms = settings->lps.terms;
    const int scalars = terms[LPS_CONVECTION] || settings->stabilization == STABILIZATION_PSPG
                            ? settings->n_scalars
                            : 0;
    flow->lps_of_velocity = flow->grid->dim * (terms[LPS_CONVECTION] &&
                                               settings->equations == EQUATIONS_NAVIER_STOKES) +
                            (terms[LPS_DIVERGENCE] && settings->equations != EQUATIONS_FROZEN);
    if (flow->lps_of_velocity + scalars == 0)
        return false;
    *term = make(flow, scalars, has_single_terms(settings));
    if (term->is_implicit)
        term_keep_twin(flow, term, make(flow, scalars, true));
    if (!flow->lps)
        flow->lps = flow->lps_single;
    return true;
}

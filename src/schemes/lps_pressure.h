/* Local projection stabilisation of grad p. */
#ifndef WHORL_SCHEMES_LPS_PRESSURE_H
#define WHORL_SCHEMES_LPS_PRESSURE_H

#include "schemes/solver.h"
#include "terms/lps.h"

/* That term times `factor`. In double precision it may have the Laplacian added. */
typedef struct {
    const Flow *flow;
    const Step *step; /* for the coefficient; if NULL that is 1 */
    double factor;
    bool with_laplacian;
} PressureLps;
Operator lps_pressure_operator(PressureLps *lps);
Operator lps_pressure_operator_single(PressureLps *lps);

static inline Lanes lps_pressure_coefficient(const PressureLps *lps, const Batch *batch)
{
    return lps->factor * (lps->step ? lps_tau_pressure(lps->flow, lps->step, batch) : lanes_of(1));
}

#endif

/* The coupled step: velocity and pressure at once, with all terms but the advecting velocity
 * implicit. With Euler or Crank-Nicolson steps of any length, no term can then add energy. */
#include "flow/lps.h"
#include "flow/saddle.h"

bool coupled_step(Flow *flow, Step *step)
{
    momentum_prepare(flow, step, false);
    timer_switch(flow->timer, PHASE_COUPLED);
    const Residual scale = momentum_residual(flow, step, NULL, saddle_residual(flow));
    PressureLps lps = {flow, step, 1};
    Saddle saddle = {flow, flow->solver->helmholtz, step};
    if (flow->settings->lps.terms[LPS_PRESSURE])
        saddle.stabilisation = lps_pressure_operator(&lps);
    const Outcome outcome = saddle_solve(&saddle, step->velocity, step->pressure, scale,
                                         step->tolerance, LEAST_REDUCTION);
    flow->iterations.pressure += outcome.iterations;
    flow->iterations.velocity += saddle.inner_iterations;
    if (!step_check(step, "coupled", outcome))
        return false;
    momentum_finish(flow, step);
    return true;
}

/* Continuity holds at the midpoints, so any divergence at the start would flip its sign for ever.
 */
bool coupled_start(Flow *flow, Error *error)
{
    Helmholtz *helmholtz = flow->solver->helmholtz;
    PressureLps lps;
    Saddle saddle = saddle_with_multiplier(flow, helmholtz, &lps);
    helmholtz_set(helmholtz, 1, 0);
    helmholtz->friction = 0;
    const bool solved = saddle_project(&saddle, flow->solver->next_pressure, error);
    helmholtz->friction = 1;
    return solved;
}

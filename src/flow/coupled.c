/* The coupled step: velocity and pressure at once, with all terms but the advecting velocity
 * implicit. No term can then add energy, whatever the step. */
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

/* Backward differences and extrapolation on uneven steps. */
#include "state/step.h"

static const char STALLED[] = " solver stalled";

static int least(int a, int b)
{
    return a < b ? a : b;
}

static Step weights(const Clock *clock, Integrator integrator, Convection convection, double dt)
{
    const bool midpoint = integrator == INTEGRATOR_CRANK_NICOLSON;
    const int order = integrator == INTEGRATOR_BDF1 ? 1 : integrator == INTEGRATOR_BDF3 ? 3 : 2;
    Step step = {.time = clock->time + dt, .dt = dt};
    double times[N_LEVELS + 1] = {0, midpoint ? -dt / 2 : -dt};
    for (int j = 1; j < clock->n_levels; j++)
        times[j + 1] = times[j] - clock->dt[j - 1];

    double slopes[(N_LEVELS + 1) * (N_LEVELS + 1)];
    const int n_history = midpoint ? 1 : least(order, clock->n_levels);
    lagrange_slopes(n_history + 1, times, slopes);
    step.damping_limit = step.lead = slopes[0];
    for (int j = 0; j < n_history; j++) {
        step.history[j] = -slopes[j + 1];
        step.damping_limit += fabs(slopes[j + 1]);
    }
    /* With explicit convection extrapolated to their own order, BDF1 and BDF2 would amplify every
     * wave. */
    const bool higher = order < 3 && convection == CONVECTION_EXPLICIT;
    step.n_guess = least(order + higher, clock->n_levels);
    lagrange_values(step.n_guess, times + 1, 1, times, step.guess);
    lagrange_values(least(least(order, 2), clock->n_levels), times + 1, 1, times, step.viscous);
    lagrange_values(least(least(order + 1, N_LEVELS), clock->n_levels), times + 1, 1, times,
                    step.ahead);
    return step;
}

Step step_weights(const Clock *clock, const FlowSettings *settings, double dt)
{
    return weights(clock, settings->time.integrator, settings->convection, dt);
}

Step step_weights_long(const Clock *clock, double dt)
{
    Step step = weights(clock, INTEGRATOR_BDF2, CONVECTION_EXPLICIT, dt);
    step.is_long = true;
    step.n_guess = 1;
    step.guess[0] = 1;
    return step;
}

bool step_check(const Step *step, const char *solver, Outcome outcome)
{
    if (outcome.converged)
        return true;
    if (!isfinite(outcome.residual))
        return error_add(step->error, ERROR_RUN,
                         "%s at t = %g: the %s solver's residual is no longer finite", DIVERGED,
                         step->time, solver);
    return error_add(step->error, ERROR_RUN,
                     "the %s%s at t = %g, with a residual of %.2g after %d iterations. Look for "
                     "very distorted cells, or raise solver.tolerance",
                     solver, STALLED, step->time, outcome.residual, outcome.iterations);
}

bool step_failed_to_solve(const Error *error)
{
    return strstr(error->message, DIVERGED) == error->message || strstr(error->message, STALLED);
}

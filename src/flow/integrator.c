/* Backward differences and extrapolation on uneven steps. */
#include "fem/rule.h"
#include "flow/solver.h"

Step step_weights(const Clock *clock, Integrator integrator, double dt)
{
    const int order = integrator == INTEGRATOR_BDF1 ? 1 : integrator == INTEGRATOR_BDF2 ? 2 : 3;
    Step step = {.time = clock->time + dt, .dt = dt};
    double times[N_LEVELS + 1] = {0, -dt}, slopes[(N_LEVELS + 1) * (N_LEVELS + 1)];
    for (int j = 1; j < clock->n_levels; j++)
        times[j + 1] = times[j] - clock->dt[j - 1];

    step.n_history = order < clock->n_levels ? order : clock->n_levels;
    lagrange_slopes(step.n_history + 1, times, slopes);
    step.damping_limit = step.lead = slopes[0];
    for (int j = 0; j < step.n_history; j++) {
        step.history[j] = -slopes[j + 1];
        step.damping_limit += fabs(slopes[j + 1]);
    }
    /* Second-order extrapolation would let BDF2 amplify every wave a little. */
    step.n_guess = order == 1 ? 1 : clock->n_levels;
    lagrange_values(step.n_guess, times + 1, 1, times, step.guess);
    lagrange_values(step.n_guess < 2 ? 1 : 2, times + 1, 1, times, step.viscous);
    return step;
}

/* The schemes that couple the velocity and the pressure, and what they share. Collective. */
#ifndef WHORL_SCHEMES_SOLVER_H
#define WHORL_SCHEMES_SOLVER_H

#include "linear/poisson.h"
#include "terms/fluctuation.h"
#include "transport/transport.h"

/* A part that the settings do not need is NULL. */
typedef struct Solver {
    Poisson *poisson;
    double *open_area; /* at the pressure's fixed nodes */
    Fluctuation *pressure_lps, *pressure_lps_single;
    Rule *raising_single;
    double *old_pressure;   /* in pressure correction; for Crank-Nicolson that at the midpoint */
    double *strong_forcing; /* see viscous_pressure.h */
    struct Filter *filter;
    struct Splitting *splitting;
    struct Newton *newton;
    struct Bulk *bulk;
    struct Mobility *mobility;
} Solver;

/* Takes a batch's integrals out of the units of single precision. */
static inline void cell_to_true_size(const Grid *grid, Vec *integrals)
{
    if (!IS_SINGLE)
        return;
    const Real unit = (Real)grid_unit(grid);
    for (int q = 0, size = grid->space->size; q < size; q++)
        integrals[q] *= unit;
}

/* A scheme finds the step's guesses and the history set, and solves for its velocity and pressure.
 */
typedef bool SchemeStep(Flow *flow, Step *step);
SchemeStep velocity_correction, pressure_correction, coupled_step;

/* The first half of velocity correction: the pressure that goes with the history and the forcing.
 */
bool velocity_correction_pressure(Flow *flow, Step *step);

/* Prepares the newest velocity for Crank-Nicolson steps. */
bool coupled_start(Flow *flow, Error *error);

#endif

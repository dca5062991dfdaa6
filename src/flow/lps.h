/* Term-by-term local projection stabilisation. For the velocity the stabilised quantities are
 * w . grad u, and div u as one more component. */
#ifndef WHORL_FLOW_LPS_H
#define WHORL_FLOW_LPS_H

#include "flow/solver.h"

/* The largest eigenvalue of the 1D Laplacian on a unit cell. */
double lps_stiffness(const Rule *nodes);

/* The quantities at one node, from the advecting velocity and the physical gradient of u. */
INLINE void lps_at_point(const int dim, const CellField *terms, int q, const Lanes w[3],
                         Lanes gradient[3][3])
{
    for (int c = 0; c < dim && terms->components > 1; c++)
        terms->value[c][q] = dot(dim, w, gradient[c]);
    terms->value[terms->components - 1][q] = trace(dim, gradient);
}

/* The second of the buffer's loops: sets `out` to the part of the form that needs no third. */
void lps_velocity_begin(const Flow *flow, const Step *step, const double *u, double *out);

/* In the third loop: adds the rest to a cell's integrals. */
void lps_velocity_end(const Flow *flow, Batch *batch, const Mapping *mapping, const double *u,
                      CellField *out);

/* (grad p, grad q) plus the step's lead times the stabilisation of the pressure. */
typedef struct {
    const Flow *flow;
    const Step *step;
} PressureLps;
Operator lps_pressure_operator(PressureLps *lps);

#endif

/* Term-by-term local projection stabilisation of w . grad u, div u and grad p. */
#ifndef WHORL_FLOW_LPS_H
#define WHORL_FLOW_LPS_H

#include "flow/terms.h"

/* How many quantities the velocity's terms have: dim for convection, then one for divergence. */
int lps_velocity_components(const FlowSettings *settings, int dim);

/* The quantities at one node, from the advecting velocity and the physical gradient of u. */
INLINE void lps_at_point(const int dim, const CellField *terms, int q, const Lanes w[3],
                         Lanes gradient[3][3])
{
    if (terms->components >= dim)
        EACH (c, dim)
            terms->value[c][q] = dot(dim, w, gradient[c]);
    if (terms->components != dim)
        terms->value[terms->components - 1][q] = trace(dim, gradient);
}

/* The buffer's three loops for the velocity. The second turns the values of u into the cell's
 * integrals and returns the dissipation; the third adds to the values of `out`. */
void lps_velocity_project(const Terms *terms);
Lanes lps_velocity_begin(const Terms *terms, Batch batch, const Mapping *mapping, CellField *u);
void lps_velocity_end(const Terms *terms, Batch batch, const Mapping *mapping, CellField *out);

/* The stabilisation of the pressure, times `factor`, plus the Laplacian if `with_laplacian`. */
typedef struct {
    const Flow *flow;
    const Step *step; /* for the coefficient; if NULL that is 1 */
    double factor;
    bool with_laplacian;
} PressureLps;
Operator lps_pressure_operator(PressureLps *lps);

/* The coefficients of a batch. */
Lanes lps_tau_divergence(const Flow *flow, const Batch *batch);
Lanes lps_tau_pressure(const Flow *flow, const Step *step, const Batch *batch);
void lps_velocity_weights(const Terms *terms, const Batch *batch, Lanes weights[4]);

/* The largest eigenvalue of the 1D Laplacian on a unit cell. */
double lps_stiffness(const Rule *nodes);

#endif

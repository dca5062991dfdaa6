/* Boundary terms: backflow, and those that the projection schemes take from earlier levels. */
#ifndef WHORL_FLOW_FACES_H
#define WHORL_FLOW_FACES_H

#include "flow/solver.h"

/* Adds -viscosity (curl curl u, grad q), which is an integral over the closed boundaries, to the
 * gradients of `q`. */
void faces_add_vorticity(const Flow *flow, const Step *step, Batch *batch, const Mapping *mapping,
                         const CellField *q);

/* Collective: the solver's forcing as the pressure needs it. The weak form of an eddy viscosity
 * leaves its traction in the boundary's nodes, and that is taken out. */
const double *faces_strong_forcing(const Flow *flow, const Step *step);

/* Adds <(a + factor b) . n, q> on the chosen boundaries to the values of `q`. */
void faces_add_flux(const Flow *flow, Batch *batch, const Mapping *mapping, const bool *chosen,
                    const CellField *a, double factor, const double *b, const CellField *q);

/* On outflow faces, viscosity du/dn = p n + min(u . n, 0) u / 2: the last term takes out the energy
 * that backflow would bring in. These add the area-weighted pressure that follows to a field, and
 * subtract that traction from the values of `v`. */
void faces_add_outflow_pressure(const Flow *flow, const Step *step, Batch *batch,
                                const Mapping *mapping, double *field);
void faces_subtract_traction(const Flow *flow, const Step *step, Batch *batch,
                             const Mapping *mapping, const CellField *v);

/* Adds -<min(w . n, 0) u, v> / 2 on outflow faces to the values of `v`. */
void faces_add_backflow(const Flow *flow, const Batch *batch, const Mapping *mapping,
                        const CellField *w, const CellField *u, const CellField *v);

#endif

/* The dynamic procedure of Germano et al. (1991) and Lilly (1992), which finds the factor of
 * Smagorinsky's viscosity from the smallest resolved scales. It keeps nothing from step to step. */
#ifndef WHORL_TERMS_DYNAMIC_H
#define WHORL_TERMS_DYNAMIC_H

#include "state/flow.h"

typedef struct Dynamic Dynamic;

/* Both are collective. The flow's pool owns the result. */
Dynamic *dynamic_create(const Flow *flow);
void dynamic_update(Dynamic *dynamic, const double *velocity);

/* The model sees only this part of a field, and acts only on this part of a test function. It is
 * the interpolant of a lower degree, or with `transpose` the transpose of that. */
void dynamic_keep_large_scales(const Dynamic *dynamic, Batch batch, bool transpose,
                               const CellField *u);

/* The factor of sqrt(D:D) at each node of a batch, for the velocity of the last update. */
void dynamic_scales(const Dynamic *dynamic, Batch batch, Lanes *scales);

#endif

/* Additive Schwarz: the sum of approximate inverses of the Laplacian on each cell's nodes. Unlike
 * the diagonal, it stays a good smoother at high degree and on stretched cells. */
#ifndef WHORL_LINEAR_SCHWARZ_H
#define WHORL_LINEAR_SCHWARZ_H

#include "fem/geometry.h"
#include "linear/operator.h"

typedef struct Schwarz Schwarz;

Schwarz *schwarz_create(const Space *space, const Geometry *geometry);
void schwarz_free(Schwarz *schwarz);

/* In single precision, without weights for the overlap. */
Operator schwarz_operator(Schwarz *schwarz);

/* Collective: a new field to multiply by before and after. It shares each node among its cells, and
 * scales the cells' model to the true diagonal, which at a free boundary is exact by reflection. */
float *schwarz_weights(const Schwarz *schwarz, const float *averaging, const float *diagonal);

#endif

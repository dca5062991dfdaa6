/* Passing values between cells that touch, also across ranks and periodic boundaries. */
#ifndef WHORL_MESH_TOUCHING_H
#define WHORL_MESH_TOUCHING_H

#include "mesh/forest.h"

/* Collective: gives each cell the largest value among those that share an entity with it. These are
 * all that touch it and, where it hangs, those that touch its parent's face or edge. */
void touching_maximum(const Forest *forest, int32_t *values);

/* Collective: gives each entity the largest of its values on all ranks. */
void touching_share_maxima(const Forest *forest, int32_t *at_entities);

#endif

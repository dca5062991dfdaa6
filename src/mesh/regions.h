/* Finding the cells that the regions of a case refine. */
#ifndef WHORL_MESH_REGIONS_H
#define WHORL_MESH_REGIONS_H

#include "mesh/forest.h"

/* Marks with 1 each cell of this level in which a region of a higher level holds somewhere, and
 * the others with 0. Returns how many this rank marked. */
int32_t regions_mark(const Forest *forest, const MeshSettings *settings, int level, int8_t *marks);

#endif

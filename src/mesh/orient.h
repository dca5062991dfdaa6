/* Choosing the axes of each cell. */
#ifndef WHORL_MESH_ORIENT_H
#define WHORL_MESH_ORIENT_H

#include "mesh/elements.h"

/* Renumbers left-handed cells, and refuses those that are tangled or degenerate. */
bool orient_right_handed(Elements *elements, Error *error);

/* Rotates the numbering of right-handed cells: along x, y and z where a cell nearly lies so, and
 * like a neighbour's elsewhere. Kernels are fastest on such cells. */
bool orient_alike(Elements *elements, Error *error);

#endif

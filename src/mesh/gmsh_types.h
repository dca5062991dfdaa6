/* Gmsh's element types and the order of their nodes. */
#ifndef WHORL_MESH_GMSH_TYPES_H
#define WHORL_MESH_GMSH_TYPES_H

#include "mesh/reference.h"

/* False for a pyramid, and for a code that is not known. */
bool gmsh_type(int code, ElementType *type);
bool gmsh_is_pyramid(int code);

/* The lexicographic place of each node in the grid of (order + 1)^dim, also of those that a
 * serendipity element lacks. */
void gmsh_node_places(ElementType type, int *places);

#endif

/* Named surfaces inside the domain. The mesh is cut open along those that the case gives a
 * condition, so that both sides are a boundary. */
#ifndef WHORL_MESH_PLATES_H
#define WHORL_MESH_PLATES_H

#include "mesh/faces.h"

/* When Gmsh makes a mesh of quadrilaterals alone, it halves the edges along a curve inside the
 * domain, but not the curve's own lines, and may move the new nodes off it. This undoes both. */
void plates_mend(Elements *elements, const MeshSettings *settings);

/* Unlinks the plates' faces. Their free edges stay shared, as the cells beyond join the sides. */
void plates_open(Elements *elements, const MeshSettings *settings, Link *links);

#endif

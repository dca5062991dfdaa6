/* Mends elements of order 2 that are turned inside out in a place. A mesh generator makes them when
 * it bends the edges on a surface and leaves the others straight. */
#ifndef WHORL_MESH_UNTANGLE_H
#define WHORL_MESH_UNTANGLE_H

#include "mesh/reference.h"

/* A cell, or a named face. */
typedef struct {
    const Reference *reference;
    const int32_t *nodes;
} Element;

typedef struct {
    int32_t n_tangled;
    double surface_move; /* the furthest that a node of a boundary went */
} Mending;

/* Moves the nodes between the corners as little as it can, and those on the mesh's surface or on a
 * named face only towards the straight element. What it cannot mend stays tangled. */
Mending untangle(int dim, const Element *list, size_t count, double (*points)[3], size_t n_points);

#endif

/* Gmsh's element types and the order of their nodes. */
#ifndef WHORL_MESH_GMSH_TYPES_H
#define WHORL_MESH_GMSH_TYPES_H

#include <stdbool.h>

typedef struct {
    int dim, order, n_nodes;
    bool is_triangle; /* otherwise a point, line, quadrilateral or hexahedron */
} GmshType;

/* False for any other kind of element. */
bool gmsh_type(int code, GmshType *type);

/* The plural name of a kind that gmsh_type() does not know, or NULL. */
const char *gmsh_unsupported_name(int code);

/* The lexicographic place of each of the (order + 1)^dim nodes of a quadrilateral or hexahedron.
 * A serendipity element has only the first of them, on the corners and edges. */
void gmsh_node_places(int dim, int order, int *places);

#endif

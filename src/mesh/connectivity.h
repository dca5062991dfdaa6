/* How the trees meet at faces, edges and corners, in the arrays that p4est reads. */
#ifndef WHORL_MESH_CONNECTIVITY_H
#define WHORL_MESH_CONNECTIVITY_H

#include "mesh/faces.h"

enum { EDGES = 12 };

/* The edges, or the corners, of the mesh, each with the trees around it. */
typedef struct {
    int32_t count;
    int32_t *of_tree; /* [tree][edge or corner] */
    int32_t *offsets; /* [count + 1], into the next two */
    int32_t *trees;
    int8_t *places; /* the tree's edge or corner; plus 12 for an edge that runs the other way */
} Junctions;

typedef struct Connectivity {
    Link *links;
    int32_t *face_trees; /* [tree][2 dim]; the tree itself on a boundary */
    int8_t *face_codes;  /* the other face plus 2 dim times the orientation */
    Junctions edges, corners;
} Connectivity;

/* Edges and corners are found by walking across faces. So they need no vertex numbers, which are
 * ambiguous on a periodic mesh that is one or two trees across. Takes over the links. */
Connectivity *connectivity_create(int dim, int32_t n_trees, Link *links);
void connectivity_free(Connectivity *connectivity);

#endif

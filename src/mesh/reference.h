/* The reference elements. Each is a simplex in its first axes, extruded along the others: so a
 * prism is a triangle times a line, and a hexahedron is a product of three lines. */
#ifndef WHORL_MESH_REFERENCE_H
#define WHORL_MESH_REFERENCE_H

#include "mesh/elements.h"

typedef struct {
    int dim;
    int simplex; /* its axes: 1 in a quadrilateral or hexahedron, 2 in a triangle or prism, or 3 */
    int order, n_nodes;
} ElementType;

/* Barycentric coordinates. Number d < 3 is the one along axis d; number 3 + d is what that leaves
 * of 1, or for d = 0 what all axes of the simplex leave. Those of no axis are 0. */
enum { N_BARYCENTRIC = 6 };
typedef struct {
    double at[N_BARYCENTRIC];
} Barycentric;

/* An element's nodes. Those on the corners come first, and then those on the edges, which are all
 * that a serendipity element has. */
typedef struct {
    ElementType type;
    int n_corners;
    uint8_t corners[8];                              /* the coordinates that are 1 there, as bits */
    uint8_t nodes[MAX_ELEMENT_NODES][N_BARYCENTRIC]; /* times the order */
} Reference;

static inline int element_corners(ElementType type)
{
    return (type.simplex + 1) << (type.dim - type.simplex);
}

/* The nodes of the element if it is no serendipity one. */
int element_complete_nodes(ElementType type);

/* "triangle", "prism" and so on, or the plural unless the count is 1. For 2D and 3D. */
const char *element_name(int dim, int simplex, int64_t count);

/* `places` has the nodes' lexicographic places in the grid of (order + 1)^dim. */
void reference_set(Reference *reference, ElementType type, const int *places);

/* Whether an edge joins two corners. */
bool reference_has_edge(const Reference *reference, int a, int b);

/* The middle of the edge, face or interior whose corners have no other coordinates than `bits`. */
Barycentric reference_middle(const Reference *reference, int bits);

Barycentric reference_barycentric(ElementType type, const double x[3]);
Barycentric reference_node(const Reference *reference, int k);

/* The share of each node in a point's position, and of each corner if the element were straight. */
void reference_weights(const Reference *reference, const Barycentric *point, double *weights);
void reference_corner_weights(const Reference *reference, const Barycentric *point,
                              double *weights);

/* The position of a point in an element whose nodes are these of `points`. */
void reference_point(const Reference *reference, double (*points)[3], const int32_t *nodes,
                     const Barycentric *point, double x[3]);

#endif

/* Splitting an element into a quadrilateral or hexahedron at each corner, which reaches to the
 * middles of the edges, of the faces and of the element. The parts of any neighbours conform.
 * A part is a multilinear image of the unit cell in the reference element, so its nodes of the same
 * order hold the element's curved shape exactly. */
#ifndef WHORL_MESH_SPLIT_H
#define WHORL_MESH_SPLIT_H

#include "mesh/point_table.h"
#include "mesh/reference.h"

/* Fills the lexicographic nodes, of this order, of the part at a corner of an element whose nodes
 * are these of `points`. The part may be left-handed. */
void split_part(PointTable *table, const Reference *reference, double (*points)[3],
                const int32_t *nodes, int corner, int order, int32_t *part);

#endif

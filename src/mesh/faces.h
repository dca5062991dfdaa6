/* Which faces of the trees meet, and which boundary the others belong to. */
#ifndef WHORL_MESH_FACES_H
#define WHORL_MESH_FACES_H

#include "mesh/elements.h"
#include "mesh/rotation.h"

enum { NO_TREE = -1 };

/* What lies beyond a face. */
typedef struct {
    int32_t tree;  /* or NO_TREE */
    int16_t group; /* of a face on the mesh's surface, even once joined; n_groups if it has none */
    uint8_t face;
    uint8_t corners; /* two bits for each corner of this face: the other face's corner there */
} Link;

static inline int link_corner(Link link, int k)
{
    return link.corners >> 2 * k & 3;
}

/* A new array [tree][2 dim] for right-handed cells. A face in several groups takes the smallest.
 * Sets the elements' group_faces. */
Link *faces_link(Elements *elements, Error *error);

/* A new array with a face that each facet is, counted as 2 dim tree + face; -1 where there is none.
 */
int32_t *faces_find(const Elements *elements, const Facet *facets, int32_t count);

/* Joins faces a and b, counted as 2 dim tree + face, where corner k of a meets corners[k] of b.
 * Refuses if the two cells would lie on the same side. */
bool faces_join(int dim, Link *links, int32_t a, int32_t b, const int corners[4]);

/* What periodicity has done. */
typedef struct {
    bool repeats_along[3]; /* some translation has a part along this axis */
    uint8_t *
        face_sides; /* [tree][2 dim]: 0, ON_FIRST_SIDE or ON_SECOND_SIDE; NULL without a rotation */
    Rotation rotation;
} Joins;

/* Joins the faces that the periodic axes and pairs of the settings name, then those of the file.
 * The caller frees the sides, also after a failure. */
bool faces_join_periodic(const Elements *elements, const MeshSettings *settings, Link *links,
                         Joins *joins, Error *error);

/* A new array [tree][3^dim] of where each slot lies, from the same for the faces. NULL, after an
 * error, if the sides meet elsewhere than on the axis. */
uint8_t *sector_tree_sides(const Elements *elements, const Link *links, const Joins *joins,
                           Error *error);

/* Whether the outward normal and then the face's own axes are left-handed. */
static inline bool face_is_left_handed(int face)
{
    return (face & 1) == (face / 2 == 1);
}

#endif

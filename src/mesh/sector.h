/* The entities on the sides of a sector. The cells of both sides share them, but see their vectors
 * turned. So a numbering may give each such entity an image, for the cells of one side. */
#ifndef WHORL_MESH_SECTOR_H
#define WHORL_MESH_SECTOR_H

#include "mesh/forest.h"

/* The side of the sector on which a cell's face lies, or 0. */
int sector_face_side(const CoarseMesh *mesh, Cell cell, int face);

typedef struct {
    int32_t entity, image; /* the same on the axis */
    int times;             /* 1 or -1 rotations take the entity to its image; 0 on the axis */
} Image;

typedef struct {
    /* The forest's, with the images after its entities. No rank owns or shares them. */
    Topology topology;
    int32_t n_images;
    Image *images;
} Sector;

/* Collective, for a mesh with a rotation. An entity stays on a side where it does not hang, so
 * some cell's values always determine it. That side depends on the leaves alone. */
Sector *sector_create(const Forest *forest);
void sector_free(Sector *sector);

#endif

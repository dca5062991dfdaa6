/* What the wall finder is made of: polynomial patches of the walls, and periodic images. A 2D wall
 * is drawn out along z, so that everything here is a surface in space. */
#ifndef WHORL_MESH_WALL_DISTANCE_PARTS_H
#define WHORL_MESH_WALL_DISTANCE_PARTS_H

#include "mesh/coarse.h"

enum { PATCH_MAX_TERMS = 8 };

/* The points whose components along three orthonormal axes lie between the bounds. */
typedef struct {
    double axes[3][3], lower[3], upper[3];
} WallBox;

/* A gently curved piece of a wall: a Chebyshev series on [-1, 1]^2. */
typedef struct {
    int boundary;
    int n[2];
    double (*terms)[3]; /* [n[1]][n[0]], relative to the centre */
    double centre[3], size;
    double curvature[2]; /* the most that it bends away from its normal, and towards it */
    WallBox box;         /* the last axis is the normal */
    bool is_rectangle;   /* and so the same as its box */
} WallPatch;

/* A patch's point, relative to its centre, and the derivatives there. */
typedef struct {
    double x[3], first[2][3];
    double second[3][3]; /* along axes a and b at [a + b] */
} WallPoint;

/* A new array of patches that cover the flagged boundaries. Each owns its terms. */
WallPatch *wall_patches(const CoarseMesh *mesh, const bool *walls, int32_t *count);

WallPoint wall_patch_point(const WallPatch *patch, const double at[2]);
double wall_patch_squared_distance(const WallPatch *patch, const double x[3]);

typedef struct {
    int count;
    double (*shifts)[3];
} WallImages;

/* The periodic translations that can bring two points of the mesh nearer, after a first of zero.
 * The caller frees the shifts. */
WallImages wall_images(const CoarseMesh *mesh);

#endif

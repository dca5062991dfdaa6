/* The nodes on the sides of a sector. One side has the nodes themselves and the other their images,
 * which are ghosts that hold the same values turned. So cells read and add as anywhere else, and
 * only the sums between cells must know which components form a vector. On the axis a vector keeps
 * only its part along it. A mesh without a rotation has no images. */
#ifndef WHORL_FEM_IMAGES_H
#define WHORL_FEM_IMAGES_H

#include "fem/space.h"

/* How the components of a field turn. Those that are not named here are scalars. */
typedef enum {
    TURNS_AS_VECTOR, /* the first dim, if it has so many */
    TURNS_NOT,       /* such as two scalars in 2D */
    TURNS_AS_TENSOR, /* the last dim^2, after a vector if there are more */
    TURNS_AS_STRESS, /* xx, yy, xy, and in 3D zz, xz, yz */
    TURNS_AS_POSITION
} Turning;

typedef struct {
    void *values;
    int components;
    Turning turning;
    bool single;
} TurningField;

static inline bool space_has_images(const Space *space)
{
    return space->cells->sector != NULL;
}

/* Moves what a part has added to its copies of images, turned back, to its copies of their nodes.
 */
void images_fold(const Space *space, int part, TurningField field);

/* Sets the images from their nodes. All threads of a team call it, or one outside any. */
void images_renew(const Space *space, TurningField field);

#endif

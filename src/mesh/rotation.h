/* The rotation that joins the two sides of a sector. */
#ifndef WHORL_MESH_ROTATION_H
#define WHORL_MESH_ROTATION_H

#include <stdbool.h>

typedef struct {
    double centre[3], axis[3]; /* a point of the axis, and its direction */
    double angle;              /* from 0 to pi, which takes the first side to the second */
} Rotation;

/* Where a part of the mesh lies, as bits. What is on both sides is on the axis. */
enum { ON_FIRST_SIDE = 1, ON_SECOND_SIDE = 2, ON_AXIS = 3 };

/* That of `times` rotations, which may be negative. */
void rotation_matrix(const Rotation *rotation, int times, double matrix[3][3]);
void rotation_move(const Rotation *rotation, int times, const double x[3], double moved[3]);

/* A place, a direction there, and a second direction that is not along the first. */
typedef struct {
    double x[3], directions[2][3];
} Pose;

/* The rotation that takes one pose to the other. Any shift along its axis is left out. */
Rotation rotation_between(const Pose *from, const Pose *to);

#endif

#include "mesh/rotation.h"

#include "mesh/vector.h"

/* An axis this close to a plane of the coordinates lies in it. */
static const double ALIGNED = 1e-6;

void rotation_matrix(const Rotation *rotation, int times, double matrix[3][3])
{
    const double *axis = rotation->axis, angle = times * rotation->angle;
    for (int c = 0; c < 3; c++)
        for (int d = 0; d < 3; d++) {
            const double along = axis[c] * axis[d];
            const double across = c == d             ? 0
                                  : d == (c + 1) % 3 ? -axis[3 - c - d]
                                                     : axis[3 - c - d];
            matrix[c][d] = along + cos(angle) * ((c == d) - along) + sin(angle) * across;
        }
}

void rotation_move(const Rotation *rotation, int times, const double x[3], double moved[3])
{
    double matrix[3][3], arm[3];
    rotation_matrix(rotation, times, matrix);
    vector_subtract(x, rotation->centre, arm);
    for (int c = 0; c < 3; c++)
        moved[c] = rotation->centre[c] + vector_dot(matrix[c], arm);
}

static void frame_of(const Pose *pose, double frame[3][3])
{
    for (int c = 0; c < 3; c++)
        frame[0][c] = pose->directions[0][c];
    vector_cross(frame[0], pose->directions[1], frame[1]);
    vector_normalise(frame[0]);
    vector_normalise(frame[1]);
    vector_cross(frame[0], frame[1], frame[2]);
}

/* The skew part of the matrix has the axis times the sine, and so fails near half a turn. There the
 * symmetric part has it, in its largest row. */
static void find_axis(double m[3][3], Rotation *rotation)
{
    const double skew[3] = {m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]};
    const double cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2;
    rotation->angle = atan2(vector_length(skew) / 2, cosine);
    int row = m[1][1] > m[0][0];
    row = m[2][2] > m[row][row] ? 2 : row;
    for (int c = 0; c < 3; c++)
        rotation->axis[c] = cosine > 0 ? skew[c]
                                       : copysign(1, skew[row]) *
                                             ((m[row][c] + m[c][row]) / 2 - cosine * (c == row));
    vector_normalise(rotation->axis);
    for (int c = 0; c < 3; c++)
        rotation->axis[c] = fabs(rotation->axis[c]) < ALIGNED ? 0 : rotation->axis[c];
    vector_normalise(rotation->axis);
}

Rotation rotation_between(const Pose *from, const Pose *to)
{
    double a[3][3], b[3][3], matrix[3][3], chord[3], inward[3];
    frame_of(from, a);
    frame_of(to, b);
    for (int c = 0; c < 3; c++)
        for (int d = 0; d < 3; d++)
            matrix[c][d] = b[0][c] * a[0][d] + b[1][c] * a[1][d] + b[2][c] * a[2][d];
    Rotation rotation;
    find_axis(matrix, &rotation);
    vector_subtract(to->x, from->x, chord);
    vector_cross(rotation.axis, chord, inward);
    for (int c = 0; c < 3; c++)
        rotation.centre[c] = from->x[c] + (chord[c] + inward[c] / tan(rotation.angle / 2)) / 2;
    const double along = vector_dot(rotation.centre, rotation.axis);
    for (int c = 0; c < 3; c++)
        rotation.centre[c] -= along * rotation.axis[c];
    return rotation;
}

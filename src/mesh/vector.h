/* Arithmetic on points of three coordinates. */
#ifndef WHORL_MESH_VECTOR_H
#define WHORL_MESH_VECTOR_H

#include <math.h>
#include <stdio.h>

static inline double vector_dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double vector_length(const double a[3])
{
    return sqrt(vector_dot(a, a));
}

static inline void vector_normalise(double a[3])
{
    const double length = vector_length(a);
    for (int c = 0; c < 3; c++)
        a[c] /= length;
}

static inline void vector_subtract(const double a[3], const double b[3], double difference[3])
{
    for (int c = 0; c < 3; c++)
        difference[c] = a[c] - b[c];
}

static inline double vector_distance(const double a[3], const double b[3])
{
    double difference[3];
    vector_subtract(a, b, difference);
    return vector_length(difference);
}

static inline void vector_cross(const double a[3], const double b[3], double product[3])
{
    for (int c = 0; c < 3; c++)
        product[c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
}

typedef struct {
    char text[64];
} VectorText;

static inline VectorText vector_text(int dim, const double x[3])
{
    VectorText result;
    if (dim == 2)
        snprintf(result.text, sizeof result.text, "(%g, %g)", x[0], x[1]);
    else
        snprintf(result.text, sizeof result.text, "(%g, %g, %g)", x[0], x[1], x[2]);
    return result;
}

#endif

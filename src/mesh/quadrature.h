/* Gauss quadrature on the geometry, which is known only by its points. */
#ifndef WHORL_MESH_QUADRATURE_H
#define WHORL_MESH_QUADRATURE_H

#include "mesh/coarse.h"
#include "mesh/elements.h"

enum { MAX_GAUSS_POINTS = 3 * MAX_ORDER / 2 + 5 };

/* A Gauss rule on [0, 1], with the matrix that differentiates the interpolant of its points. */
typedef struct {
    int n;
    double at[MAX_GAUSS_POINTS], weight[MAX_GAUSS_POINTS];
    double derivative[MAX_GAUSS_POINTS][MAX_GAUSS_POINTS];
} Quadrature;

/* Exact for the volume of polynomial cells, plus `extra` points, at most 4. */
Quadrature quadrature_for(const CoarseMesh *mesh, int extra);

/* Sets the first `dim` tangents at one of a patch's Gauss points, and returns its weight. */
double quadrature_tangents(const Quadrature *rule, int dim, double (*points)[3], int point,
                           double tangents[3][3]);

#endif

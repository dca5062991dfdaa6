/* Quadrature rules on [0, 1]^dim, with the way to them from the Gauss-Lobatto nodes of a degree. */
#ifndef WHORL_FEM_RULE_H
#define WHORL_FEM_RULE_H

#include "kernels/tensor.h"

typedef enum { POINTS_LOBATTO, POINTS_GAUSS, POINTS_EQUISPACED } PointFamily;

typedef struct {
    int n, size;     /* points on an axis and in a cell */
    bool collocated; /* the points are the nodes */
    double points[MAX_POINTS], weights[MAX_POINTS];
    double *cell_weights; /* [size] */
    float *cell_weights_single;
    Tensor interpolate, interpolate_transposed;
    Tensor derivative, derivative_transposed; /* among the points */
} Rule;

Rule *rule_create(int dim, int degree, PointFamily family, int n, Backend backend);
/* The same with tensors of single precision. */
Rule *rule_create_single(int dim, int degree, PointFamily family, int n, Backend backend);
void rule_free(Rule *rule);

/* n ascending points and their weights, which sum to 1. Equispaced points have equal weights. */
void points_of(PointFamily family, int n, double *points, double *weights);

/* Row-major [point][node]: the Lagrange polynomials of the nodes, and their slopes at the nodes. */
void lagrange_values(int n, const double *nodes, int n_points, const double *points,
                     double *matrix);
void lagrange_slopes(int n, const double *nodes, double *matrix);

#endif

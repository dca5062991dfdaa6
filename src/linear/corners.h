/* Assembly on a subgrid. Each subcell is integrated at its corners, where a gradient comes from the
 * edges that meet there. That keeps the matrix close to the one of high degree, which is integrated
 * at the nodes too. */
#ifndef WHORL_LINEAR_CORNERS_H
#define WHORL_LINEAR_CORNERS_H

#include "fem/grid.h"
#include "linear/subgrid.h"

/* Node 0 is the corner, and node 1 + d the other end of its edge along axis d. */
typedef struct {
    double weight;
    double edge[3][3];
    double share[3];    /* each edge's length over the mean along its line of nodes */
    double slope[4][3]; /* the gradient of each node's shape function */
    int boundary[3];    /* that the subcell touches across each edge, or NO_BOUNDARY */
    bool is_on[3];      /* whether the corner lies on that boundary */
    const double *coefficients;
    float *block[4][4]; /* [test node][trial node], each [column][row] */
} Corner;

typedef struct {
    int n_coefficients;
    /* Sets each of them at the grid's nodes. A lower degree gets their local means. */
    void (*coefficients)(const void *context, Batch *batch, Lanes *const *values);
    void (*add)(const void *context, const Corner *corner);
    const void *context;
} CornerModel;

/* Collective. The subgrid may have a lower degree than the grid. */
void corners_assemble(const Grid *grid, const Subgrid *subgrid, const CornerModel *model,
                      BlockMatrix *matrix);

#endif

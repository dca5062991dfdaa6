/* The boundary conditions of a velocity, node by node. */
#ifndef WHORL_LINEAR_CONSTRAINTS_H
#define WHORL_LINEAR_CONSTRAINTS_H

#include "fem/node_set.h"

typedef struct {
    double projector[3][3]; /* onto the directions in which the node may move */
    double friction[3][3];  /* the node's share of the boundary term for curvature */
    double drag;            /* and of a wall law's: in a residual */
    double drag_slope;      /* in the operator for a correction */
} SlipNode;

typedef struct {
    const Space *space;
    NodeSet fixed, slip;
    SlipNode *slip_nodes;
} VelocityConstraints;

/* Constrains `out` on [begin, end), after adding the friction on `in` for a `sign` of 1, or
 * subtracting it from a residual for -1. */
void constraints_apply(const VelocityConstraints *constraints, const double *in, double sign,
                       double *out, int32_t begin, int32_t end);
void constraints_apply_single(const VelocityConstraints *constraints, const float *in, double sign,
                              float *out, int32_t begin, int32_t end);

/* On all nodes, without friction. */
void constraints_apply_all(const VelocityConstraints *constraints, double *field);

#endif

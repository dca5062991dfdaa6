/* Fields as a VTKHDF 1.0 grid of Lagrange cells. Each cell has its own equispaced points, and the
 * cells are in the forest's order on any number of threads and ranks. */
#ifndef WHORL_OUTPUT_VTK_H
#define WHORL_OUTPUT_VTK_H

#include "fem/grid.h"

/* A scalar, or a vector with a component for each dimension, of at most the grid's degree. */
typedef struct {
    const char *name;
    const Space *space;
    const double *values;
    int components;
} PointField;

/* Collective. */
bool vtk_write(const char *path, const Grid *grid, const PointField *fields, int n_fields,
               Error *error);

#endif

/* Means over the planes across one axis of a mesh. Collective; all ranks get the results. */
#ifndef WHORL_MEASURE_PLANES_H
#define WHORL_MEASURE_PLANES_H

#include "fem/basis.h"
#include "fem/evaluate.h"
#include "fem/grid.h"

enum { MAX_PLANE_FIELDS = 3, MAX_PLANE_VALUES = 10 };

typedef struct {
    const Grid *grid;
    Basis basis;
    int axis, n_rows;
    double *heights; /* [row], ascending */
    double nudge;
} Planes;

/* The grid must outlive them. */
Planes *planes_create(const Grid *grid, int axis);
void planes_free(Planes *planes);

/* Where a plane crosses a line of nodes in one lane, with the factors of those nodes. */
typedef struct {
    const Basis *basis;
    int first, stride, lane;
    double factors[MAX_NODES];
} Crossing;

double crossing_value(const Crossing *line, const Lanes *values);

/* `read` gives fields at a batch's nodes, and `evaluate` the values at a point from those. */
typedef struct {
    void (*read)(const void *context, Batch *batch, CellField *fields);
    void (*evaluate)(const CellField *fields, const Crossing *at, double *values);
    const void *context;
    int n_values;
} PlaneIntegrand;

/* Each row has the height, then the values. The caller frees them. */
typedef struct {
    int axis, n_rows;
    double *values;
} Profile;

Profile planes_average(const Planes *planes, const PlaneIntegrand *integrand);

/* For qsort: orders heights, or rows that begin with one. */
int planes_compare(const void *a, const void *b);

#endif

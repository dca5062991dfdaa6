/* Fields: nodal vectors of a space, with their components `stride` apart. Release with free(). */
#ifndef WHORL_FEM_FIELD_H
#define WHORL_FEM_FIELD_H

#include "fem/loop.h"

/* Zeroed by the threads that will use them. */
double *field_create(const Space *space, int components);
float *field_create_single(const Space *space, int components);

void field_fill(const Space *space, int components, double *field, double value);

/* out = the sum of weights[k] fields[k] over at most 4 terms. `out` may be one of them. */
void field_combine(const Space *space, int components, double *out, int count,
                   const double *weights, double *const *fields);
void field_copy(const Space *space, int components, double *out, const double *in);

static inline void field_swap(double **a, double **b)
{
    double *held = *a;
    *a = *b;
    *b = held;
}

/* Collective: the sum over nodes and components of a b, times `weight` unless that is NULL. */
double field_dot(const Space *space, int components, const double *a, const double *b,
                 const double *weight);

/* The sum of weight field^2 over the components and the nodes [begin, end). */
double weighted_squares(const Space *space, int components, const float *weight,
                        const double *field, int32_t begin, int32_t end);

/* Collective: sets a field from values in cells, which `fill` writes to values[component]. Where
 * cells disagree the first in the forest's order wins, on any number of threads and ranks. */
typedef void CellValues(void *context, Batch *batch, Lanes *const *values);
void field_from_cells(const Space *space, int components, double *field, CellValues *fill,
                      void *context);
void field_from_cells_as(Turning turning, const Space *space, int components, double *field,
                         CellValues *fill, void *context);

/* Collective: one over the number of cells that have each node as their own. */
double *field_averaging_weights(const Space *space);

#endif

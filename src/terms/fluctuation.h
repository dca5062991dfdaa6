/* The fluctuation operator of local projection stabilisation. Its projection evaluates a field at
 * the nodes of the next lower degree, averages between cells and interpolates back. A form
 * (tau w', v') takes three loops, with the steps below in this order. */
#ifndef WHORL_TERMS_FLUCTUATION_H
#define WHORL_TERMS_FLUCTUATION_H

#include "base/pool.h"
#include "fem/evaluate.h"

typedef struct Fluctuation {
    const Geometry *geometry;
    Space *space;
    int components;
    bool single; /* the precision of its rules, its two fields and its loops */
    Rule *down, *up;
    double share_gain; /* a power of 2 that brings the shares near 1 */
    double *weights;   /* one over the sum of the cells' shares */
    /* [batch]: 1, or by how much a cell outweighs the neighbours whose values its hanging nodes
     * take. A lagged coefficient must be smaller by this factor. */
    Lanes *exposure;
    void *mean;    /* the projection of w */
    void *adjoint; /* the test function's side of it */
    /* In single precision the cells' values of w last through the three loops, which saves
     * computing and testing them twice. In double precision they would take too much memory. */
    Lanes_single *kept; /* [component][group][node] */
    size_t kept_stride;
    Turning turning; /* the caller changes it unless the components start with a vector */
} Fluctuation;

/* Collective, for fields in the grid's space. At degree 1 the projection has degree 1 too. */
Fluctuation *fluctuation_create(const Grid *grid, Pool *pool, int components, bool single);

/* The same for `count` of its components from `first` on. It shares the original's fields. */
static inline Fluctuation fluctuation_part(const Fluctuation *self, int first, int count)
{
    Fluctuation part = *self;
    part.components = count;
    part.turning = first > 0 ? TURNS_NOT : self->turning;
    const size_t offset =
        first * self->space->stride * (self->single ? sizeof(float) : sizeof(double));
    part.mean = (char *)self->mean + offset;
    part.adjoint = (char *)self->adjoint + offset;
    part.kept = self->kept ? self->kept + first * self->kept_stride : NULL;
    return part;
}

/* A cell's say in the averages: its volume times the square of its thickness, as the coefficients
 * of the terms have it. With equal shares, the steep gradients of a thin cell would meet the large
 * coefficient of its neighbour, and no bound that looks at one cell could keep a lagged term
 * stable.
 */
static inline Lanes fluctuation_share(const Fluctuation *self, const Batch *batch)
{
    const BatchGeometry *shape = &self->geometry->batches[batch->index];
    return self->share_gain * shape->volume / shape->steepness;
}

#ifdef SINGLE
#define fluctuation_mean_target fluctuation_mean_target_single
#define fluctuation_room fluctuation_room_single
#define fluctuation_collect fluctuation_collect_single
#define fluctuation_adjoint_target fluctuation_adjoint_target_single
#define fluctuation_weigh fluctuation_weigh_single
#define fluctuation_remainder fluctuation_remainder_single
#endif

/* Arrays for a batch's w: the kept ones, or new ones. */
CellField fluctuation_room(const Fluctuation *self, Batch *batch);

/* First loop: project w. */
Target fluctuation_mean_target(const Fluctuation *self);
void fluctuation_collect(const Fluctuation *self, Batch *batch, const CellField *w);

/* Second loop: turn w into weight[c] w' at the nodes, to be tested with v, and collect it. The
 * weights are one for each component and cell. Returns the integral of weight w' . w'. */
Target fluctuation_adjoint_target(const Fluctuation *self);
Vec fluctuation_weigh(const Fluctuation *self, Batch *batch, const Mapping *mapping,
                      const Vec *weight, const CellField *w);

/* Third loop: what else is to be tested with v, added to the kept values if there are any. */
CellField fluctuation_remainder(const Fluctuation *self, Batch *batch);

#endif

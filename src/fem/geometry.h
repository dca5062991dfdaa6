/* The shape of the cells: the mesh's map, interpolated at the solution's degree and watertight at
 * hanging nodes. Only curved cells store their nodes; Jacobians are recomputed when needed. */
#ifndef WHORL_FEM_GEOMETRY_H
#define WHORL_FEM_GEOMETRY_H

#include "fem/rule.h"
#include "fem/space.h"
#include "kernels/laplace.h"
#include "kernels/real.h"

typedef struct {
    Shape shape;
    Lanes *nodes; /* [coordinate][node], from the first corner; for curved cells only */
    Lanes volume;
    Lanes side[3];       /* the mean thickness along each reference axis */
    Lanes steepness;     /* the most that |grad f|^2 can be if f has reference slopes up to 1 */
    Lanes corners[3][8]; /* [coordinate][monomial] of the multilinear map through the corners */
} BatchGeometry;

typedef struct {
    const Cells *cells;
    Rule *nodes;
    BatchGeometry *batches;
    double volume; /* of the whole domain */
    /* NULL until geometry_keep_single(). */
    Rule *nodes_single;
    /* The weights of single precision are this many times the true ones, which could underflow. It
     * is a power of 2, about one over the mean volume of a cell. */
    double weight_gain;
    Lanes_single **jacobians; /* [group]: a mapping's points; NULL if it is Cartesian */
} Geometry;

/* Collective. Fails on an inverted cell, with an input error at `origin`. */
Geometry *geometry_create(const Space *space, Origin origin, Error *error);
void geometry_free(Geometry *geometry);

/* The coordinates of a rule's points, as new arrays of the batch. */
void geometry_points(const Geometry *geometry, Batch *batch, const Rule *rule, Lanes *x[3]);

/* The Jacobian of a batch at the points of a rule. */
typedef struct {
    Vec volume, inverse_side[3]; /* if Cartesian */
    Vec *points;                 /* if not: [point][weight, inverse Jacobian by rows] */
    const Real *weights;
    bool cartesian;
} Mapping;

#ifndef SINGLE
Mapping geometry_mapping(const Geometry *geometry, Batch *batch, const Rule *rule);

/* The same for the mesh's own map, sampled at `nodes`, from whose degree `rule` starts. */
Mapping geometry_true_mapping(Batch *batch, const Rule *nodes, const Rule *rule);
#endif

/* Collective. Stores the Jacobians at the nodes in single precision, which would lose too much in
 * computing them. */
void geometry_keep_single(Geometry *geometry);

/* The quadrature weight in physical space. */
INLINE Vec mapping_weight(const int dim, const Mapping *mapping, int q)
{
    return mapping->cartesian ? mapping->volume * mapping->weights[q]
                              : mapping->points[q * (dim * dim + 1)];
}

/* Multiplies in place by the inverse Jacobian, or by its transpose. */
INLINE void mapping_apply(const int dim, const bool transpose, const Mapping *mapping, int q,
                          Vec v[3])
{
    if (mapping->cartesian) {
        EACH (d, dim)
            v[d] *= mapping->inverse_side[d];
        return;
    }
    const Vec *inverse = mapping->points + q * (dim * dim + 1) + 1;
    Vec product[3];
    EACH (d, dim) {
        product[d] = inverse[transpose ? d : d * dim] * v[0];
        EACH (e, dim - 1)
            product[d] += inverse[transpose ? (e + 1) * dim + d : d * dim + e + 1] * v[e + 1];
    }
    EACH (d, dim)
        v[d] = product[d];
}

/* A gradient from reference to physical coordinates. */
INLINE void mapping_gradient(const int dim, const Mapping *mapping, int q, Vec gradient[3])
{
    mapping_apply(dim, true, mapping, q, gradient);
}

/* A vector from physical to reference coordinates. */
INLINE void mapping_pull(const int dim, const Mapping *mapping, int q, Vec vector[3])
{
    mapping_apply(dim, false, mapping, q, vector);
}

#endif

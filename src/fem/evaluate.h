/* The verbs of a cell's work: read, differentiate, work at each point, integrate, add. Unless a
 * rule is given the points are the nodes. They have the precision of the file that uses them. */
#ifndef WHORL_FEM_EVALUATE_H
#define WHORL_FEM_EVALUATE_H

#include "fem/grid.h"

#ifdef SINGLE
#define cell_values cell_values_single
#define cell_gradients cell_gradients_single
#define cell_zeros cell_zeros_single
#define cell_read cell_read_single
#define cell_differentiate cell_differentiate_single
#define cell_integrate cell_integrate_single
#define cell_add cell_add_single
#define cell_interpolate cell_interpolate_single
#define cell_read_raised cell_read_raised_single
#define cell_add_restricted cell_add_restricted_single
#define cell_add_divergence cell_add_divergence_single
#define cell_test_divergence cell_test_divergence_single
#define face_next face_next_single
#endif

/* A field in one batch. Gradients are in reference coordinates. */
typedef struct {
    int components;
    Vec *value[MAX_COMPONENTS];
    Vec *gradient[MAX_COMPONENTS][3];
} CellField;

/* Room for the values, or for the gradients, at `size` points. */
CellField cell_values(Batch *batch, int components, int size);
void cell_gradients(Batch *batch, CellField *cell, int size);

/* Values that are all 0, to add to. */
CellField cell_zeros(Batch *batch, int components, int size);

CellField cell_read(Batch *batch, const Space *space, const Real *field, int components);
void cell_differentiate(Batch *batch, const Rule *rule, CellField *cell);

/* Tests the gradients, into the values or onto them. */
void cell_integrate(const Batch *batch, const Rule *rule, const CellField *cell, bool onto_values);
void cell_add(const Batch *batch, const Space *space, const CellField *cell, Real *field);

/* A new field at the rule's points. */
CellField cell_interpolate(Batch *batch, const Rule *rule, const CellField *cell);

/* A scalar of a space from whose degree `rule` interpolates to the nodes, and the transpose. With
 * no rule the space has the nodes' degree. */
CellField cell_read_raised(Batch *batch, const Space *space, const Rule *rule, const Real *vector);
void cell_add_restricted(const Batch *batch, const Space *space, const Rule *rule, Vec *values,
                         Real *vector);

/* out += factor (div u, q), from the values of u. */
void cell_add_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                         const CellField *u, Vec factor, Vec *out);

/* The transpose: adds (scalar, div v) to the values of `v`. The scalar has its quadrature weights.
 */
void cell_test_divergence(const Batch *batch, const Rule *nodes, const Mapping *mapping,
                          const Vec *scalar, const CellField *v);

INLINE void point_value(const int dim, const CellField *cell, int q, Vec value[3])
{
    EACH (c, dim)
        value[c] = cell->value[c][q];
}

/* The physical gradient of one component. */
INLINE void point_gradient(const int dim, const Mapping *mapping, const CellField *cell, int c,
                           int q, Vec gradient[3])
{
    EACH (d, dim)
        gradient[d] = cell->gradient[c][d][q];
    mapping_gradient(dim, mapping, q, gradient);
}

/* gradient[c][d] is the slope of component c along axis d. */
INLINE void point_jacobian(const int dim, const Mapping *mapping, const CellField *cell, int q,
                           Vec gradient[3][3])
{
    EACH (c, dim)
        point_gradient(dim, mapping, cell, c, q, gradient[c]);
}

/* Queues (flux, grad v) for one component, where `flux` already has the quadrature weight. */
INLINE void point_submit(const int dim, const Mapping *mapping, const CellField *cell, int c, int q,
                         Vec flux[3])
{
    mapping_pull(dim, mapping, q, flux);
    EACH (d, dim)
        cell->gradient[c][d][q] = flux[d];
}

INLINE Vec dot(const int dim, const Vec a[3], const Vec b[3])
{
    Vec sum = a[0] * b[0];
    EACH (d, dim - 1)
        sum += a[d + 1] * b[d + 1];
    return sum;
}

INLINE Vec trace(const int dim, Vec a[3][3])
{
    return dim == 3 ? a[0][0] + a[1][1] + a[2][2] : a[0][0] + a[1][1];
}

/* In 2D only the last component is not zero. */
INLINE void curl(const int dim, Vec gradient[3][3], Vec vorticity[3])
{
    vorticity[0] = dim == 3 ? gradient[2][1] - gradient[1][2] : (Vec){0};
    vorticity[1] = dim == 3 ? gradient[0][2] - gradient[2][0] : (Vec){0};
    vorticity[2] = gradient[1][0] - gradient[0][1];
}

/* The physical gradient of a scalar, as the values of another field. */
INLINE void cell_physical_gradient(const int dim, const Mapping mapping, const CellField *scalar,
                                   const CellField *out, int size)
{
    for (int q = 0; q < size; q++) {
        Vec gradient[3];
        point_gradient(dim, &mapping, scalar, 0, q, gradient);
        EACH (d, dim)
            out->value[d][q] = gradient[d];
    }
}

/* One side of a batch, in the lanes where it lies on chosen boundaries. */
typedef struct {
    VecMask lanes;
    int index, axis, size;
    Real scale; /* from a node's volume weight to its outward area weight */
    int16_t node[MAX_NODES * MAX_NODES];
} Face;

/* Moves to the next face with such lanes. `chosen` has a flag for each boundary. */
bool face_next(const Batch *batch, const Rule *nodes, const bool *chosen, Face *face);
#define EACH_FACE(batch, nodes, chosen, face)                                                      \
    for (Face face = {.index = -1}; face_next(batch, nodes, chosen, &(face));)

/* The outward normal times the area weight at the cell's node q; 0 in the other lanes. */
INLINE void face_normal(const int dim, const Mapping *mapping, const Face *face, int q,
                        Vec normal[3])
{
    const Vec weight = face->scale * mapping_weight(dim, mapping, q);
    EACH (d, dim)
        normal[d] = d == face->axis ? vec_select(face->lanes, weight, (Vec){0}) : (Vec){0};
    mapping_gradient(dim, mapping, q, normal);
}

#ifndef SINGLE
bool batch_touches(const Batch *batch, const bool *chosen);

/* Splits such a normal into its area weight, which is returned, and its direction. */
INLINE Lanes face_area(const int dim, const Face *face, Lanes normal[3])
{
    const Lanes area = lanes_sqrt(dot(dim, normal, normal));
    const Lanes inverse = 1 / lanes_select(face->lanes, area, lanes_of(1));
    EACH (d, dim)
        normal[d] *= inverse;
    return area;
}

/* The physical gradient of a scalar times the quadrature weights, as a new field. */
CellField cell_weighted_gradient(Batch *batch, const Rule *nodes, const Mapping *mapping,
                                 CellField *scalar);

/* Queues factor (vector, grad q) for the scalar `q`, whose gradients take the vector's arrays. */
void cell_submit_vector(const Rule *nodes, const Mapping *mapping, const CellField *vector,
                        Lanes factor, CellField *q);

#endif

#endif

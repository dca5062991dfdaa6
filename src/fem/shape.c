#include "fem/shape.h"

enum { MAX_NEWTON_STEPS = 30 };

static void node_of(const CellShape *shape, int node, double x[3])
{
    for (int c = 0; c < 3; c++)
        x[c] = c < shape->basis->dim ? shape->x[c][node * shape->stride] : 0;
}

static void evaluate(const CellShape *shape, const Factors *factors, double x[3])
{
    const Basis *basis = shape->basis;
    for (int c = 0; c < 3; c++)
        x[c] = c < basis->dim ? basis_evaluate(basis, factors, shape->x[c], shape->stride) : 0;
}

void shape_bound(CellShape *shape, double widening)
{
    shape->box = EMPTY_BOX;
    for (int node = 0; node < power(shape->basis->n, shape->basis->dim); node++) {
        double x[3];
        node_of(shape, node, x);
        box_include(&shape->box, x);
    }
    shape->extent = vector_distance(shape->box.lower, shape->box.upper);
    for (int d = 0; d < 3; d++) {
        shape->box.lower[d] -= widening * shape->extent;
        shape->box.upper[d] += widening * shape->extent;
    }
}

static void start_at_nearest_node(const CellShape *shape, const double point[3],
                                  double reference[3])
{
    const Basis *basis = shape->basis;
    double least = INFINITY;
    int nearest = 0;
    for (int node = 0; node < power(basis->n, basis->dim); node++) {
        double x[3];
        node_of(shape, node, x);
        const double gap = vector_distance(x, point);
        nearest = gap < least ? node : nearest;
        least = gap < least ? gap : least;
    }
    for (int d = 0; d < basis->dim; d++)
        reference[d] = basis->nodes[nearest / power(basis->n, d) % basis->n];
}

/* A Newton step from `x` that stays in the cell. Returns its length. */
static double step_towards(const CellShape *shape, const Factors *at, const double x[3],
                           const double point[3], double reference[3])
{
    const int dim = shape->basis->dim;
    double tangent[3][3] = {[2][2] = 1}, cofactor[3][3], determinant = 0, length = 0;
    for (int d = 0; d < dim; d++) {
        const Factors slope = basis_slope(shape->basis, at, d);
        evaluate(shape, &slope, tangent[d]);
    }
    COFACTORS(3, tangent, cofactor);
    for (int c = 0; c < 3; c++)
        determinant += tangent[0][c] * cofactor[0][c];
    for (int d = 0; d < dim; d++) {
        double next = reference[d];
        for (int c = 0; c < 3; c++)
            next += cofactor[d][c] * (point[c] - x[c]) / determinant;
        next = fmin(fmax(next, 0), 1);
        length += fabs(next - reference[d]);
        reference[d] = next;
    }
    return length;
}

void shape_invert(const CellShape *shape, const double point[3], double reference[3], double x[3])
{
    double length = 1;
    start_at_nearest_node(shape, point, reference);
    for (int step = 0;; step++) {
        const Factors at = basis_at(shape->basis, reference);
        evaluate(shape, &at, x);
        if (length < 1e-9 || step == MAX_NEWTON_STEPS ||
            vector_distance(x, point) < 1e-15 * shape->extent)
            return;
        length = step_towards(shape, &at, x, point, reference);
    }
}

#include "report/element.h"

#include "base/memory.h"
#include "kernels/real.h"
#include "mesh/vector.h"

static void fill_matrix(PointFamily from, int n_from, const double *to, int n_to, double *matrix)
{
    double nodes[MAX_NODES], weights[MAX_NODES];
    points_of(from, n_from, nodes, weights);
    lagrange_values(n_from, nodes, n_to, to, matrix);
}

Element *element_create(Snapshot *snapshot)
{
    Element *element = NEW(Element, 1);
    const int n = snapshot->n, size = snapshot->size;
    *element = (Element){snapshot, basis_of(snapshot->dim, n - 1)};
    fill_matrix(snapshot->family, n, element->basis.nodes, n, element->to_nodes);
    double *nodal = NEW(double, 9 * size);
    for (int d = 0; d < 3; d++) {
        element->x[d] = nodal + d * size;
        element->velocity[d] = nodal + (3 + d) * size;
        element->vorticity[d] = nodal + (6 + d) * size;
    }
    element->slopes = NEW(double, 18 * size);
    element->work = NEW(double, 2 * MAX_LATTICE);
    return element;
}

void element_free(Element *element)
{
    for (int i = 0; i < COUNT(element->to_lattice); i++)
        free(element->to_lattice[i]);
    free(element->x[0]);
    free(element->slopes);
    free(element->work);
    free(element);
}

INLINE void contract_with(const int columns, const double *restrict matrix, int rows, int inner,
                          int outer, const double *restrict in, double *restrict out)
{
    for (int a = 0; a < outer; a++, in += columns * inner)
        for (int r = 0; r < rows; r++, out += inner) {
#pragma omp simd
            for (int b = 0; b < inner; b++) {
                double sum = 0;
                EACH (c, columns)
                    sum += matrix[r * columns + c] * in[c * inner + b];
                out[b] = sum;
            }
        }
}

/* Applies a matrix along the middle index of in[outer][column][inner]. */
static void contract(const double *matrix, int rows, int columns, int inner, int outer,
                     const double *in, double *out)
{
#define CASE(n)                                                                                    \
    case n:                                                                                        \
        contract_with(n, matrix, rows, inner, outer, in, out);                                     \
        break;
    switch (columns) {
        EACH_NODE_COUNT(CASE)
    }
#undef CASE
}

static void interpolate(Element *element, const double *matrix, int rows, const double *in,
                        double *out)
{
    const int dim = element->basis.dim, n = element->basis.n;
    for (int d = 0; d < dim; d++) {
        double *next = d + 1 < dim ? element->work + d * MAX_LATTICE : out;
        contract(matrix, rows, n, power(rows, d), power(n, dim - 1 - d), in, next);
        in = next;
    }
}

/* Also fills slopes[component][axis][node], the derivatives in the reference cell. */
static void read_vector(Element *element, SnapshotArray array, int64_t cell, double *const *vector,
                        double *slopes)
{
    Snapshot *s = element->snapshot;
    const double *values = snapshot_values(s, array, cell);
    for (int c = 0; c < s->dim; c++) {
        for (int q = 0; q < s->size; q++)
            vector[c][q] = values[c * s->component_stride + q * s->point_stride];
        interpolate(element, element->to_nodes, s->n, vector[c], vector[c]);
        for (int d = 0; d < s->dim; d++)
            contract(element->basis.slopes, s->n, s->n, power(s->n, d), power(s->n, s->dim - 1 - d),
                     vector[c], slopes + (3 * c + d) * s->size);
    }
}

/* The curl is the sum over the reference axes r of grad(r) x du/dr. */
static void set_vorticity(Element *element, int q)
{
    const int size = element->snapshot->size;
    double dx[3][3], du[3][3], curl[3] = {0}, volume = 0;
    for (int r = 0; r < 3; r++)
        for (int c = 0; c < 3; c++) {
            dx[r][c] = element->slopes[(3 * c + r) * size + q];
            du[r][c] = element->slopes[(9 + 3 * c + r) * size + q];
        }
    if (element->basis.dim == 2)
        dx[2][2] = 1;
    for (int r = 0; r < 3; r++) {
        double normal[3], term[3];
        vector_cross(dx[(r + 1) % 3], dx[(r + 2) % 3], normal);
        vector_cross(normal, du[r], term);
        for (int c = 0; c < 3; c++)
            curl[c] += term[c];
        volume += normal[0] * dx[r][0];
    }
    for (int c = 0; c < 3; c++)
        element->vorticity[c][q] = curl[c] / volume;
}

void element_read(Element *element, int64_t cell)
{
    const int size = element->snapshot->size;
    read_vector(element, SNAPSHOT_COORDINATES, cell, element->x, element->slopes);
    read_vector(element, SNAPSHOT_VELOCITY, cell, element->velocity, element->slopes + 9 * size);
    for (int q = 0; q < size; q++)
        set_vorticity(element, q);
}

void element_sample(Element *element, const double *nodal, int intervals, double *lattice)
{
    double **matrix = &element->to_lattice[intervals];
    if (!*matrix) {
        double points[FINEST_2D + 1];
        for (int i = 0; i <= intervals; i++)
            points[i] = (double)i / intervals;
        *matrix = NEW(double, (intervals + 1) * element->basis.n);
        fill_matrix(POINTS_LOBATTO, element->basis.n, points, intervals + 1, *matrix);
    }
    interpolate(element, *matrix, intervals + 1, nodal, lattice);
}

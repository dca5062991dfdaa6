#include "mesh/reference.h"

#include <string.h>

int element_complete_nodes(ElementType type)
{
    int count = power(type.order + 1, type.dim - type.simplex);
    for (int d = 1; d <= type.simplex; d++)
        count = count * (type.order + d) / d;
    return count;
}

const char *element_name(int dim, int simplex, int64_t count)
{
    static const char *const names[][2] = {{"quadrilateral", "quadrilaterals"},
                                           {"triangle", "triangles"},
                                           {"hexahedron", "hexahedra"},
                                           {"prism", "prisms"},
                                           {"tetrahedron", "tetrahedra"}};
    return names[2 * (dim - 2) + simplex - 1][count != 1];
}

/* The coordinates that sum to 1 with number m, as bits. */
static int factor_of(ElementType type, int m)
{
    return m % 3 < type.simplex ? ((1 << type.simplex) - 1) | 1 << 3 : 9 << m % 3;
}

void reference_set(Reference *reference, ElementType type, const int *places)
{
    const int n = type.order + 1;
    reference->type = type;
    reference->n_corners = element_corners(type);
    for (int k = 0; k < element_complete_nodes(type); k++) {
        uint8_t *node = memset(reference->nodes[k], 0, N_BARYCENTRIC);
        node[3] = type.order;
        for (int d = 0, rest = places[k]; d < type.dim; d++, rest /= n) {
            node[d] = rest % n;
            if (d < type.simplex)
                node[3] -= node[d];
            else
                node[3 + d] = type.order - node[d];
        }
    }
    for (int k = 0; k < reference->n_corners; k++) {
        reference->corners[k] = 0;
        for (int m = 0; m < N_BARYCENTRIC; m++)
            reference->corners[k] |= (reference->nodes[k][m] > 0) << m;
    }
}

bool reference_has_edge(const Reference *reference, int a, int b)
{
    return __builtin_popcount(reference->corners[a] ^ reference->corners[b]) == 2;
}

Barycentric reference_middle(const Reference *reference, int bits)
{
    Barycentric middle = {0};
    for (int m = 0; m < N_BARYCENTRIC; m++)
        if (bits >> m & 1)
            middle.at[m] = 1.0 / __builtin_popcount(bits & factor_of(reference->type, m));
    return middle;
}

Barycentric reference_barycentric(ElementType type, const double x[3])
{
    Barycentric point = {{[3] = 1}};
    for (int d = 0; d < type.dim; d++) {
        point.at[d] = x[d];
        if (d < type.simplex)
            point.at[3] -= x[d];
        else
            point.at[3 + d] = 1 - x[d];
    }
    return point;
}

Barycentric reference_node(const Reference *reference, int k)
{
    Barycentric point;
    for (int m = 0; m < N_BARYCENTRIC; m++)
        point.at[m] = (double)reference->nodes[k][m] / reference->type.order;
    return point;
}

/* A node's Lagrange polynomial is the product of these for its coordinates. */
static void lagrange_factors(int order, double coordinate, double factors[MAX_ORDER + 1])
{
    factors[0] = 1;
    for (int i = 0; i < order; i++)
        factors[i + 1] = factors[i] * (order * coordinate - i) / (i + 1);
}

static void lagrange_weights(const Reference *reference, int order, int count,
                             const Barycentric *point, double *weights)
{
    double factors[N_BARYCENTRIC][MAX_ORDER + 1] = {0};
    for (int m = 0; m < N_BARYCENTRIC; m++)
        lagrange_factors(order, point->at[m], factors[m]);
    const int step = reference->type.order / order;
    for (int k = 0; k < count; k++) {
        weights[k] = 1;
        for (int m = 0; m < N_BARYCENTRIC; m++)
            weights[k] *= factors[m][reference->nodes[k][m] / step];
    }
}

/* Adds how far an edge is from straight, spread over the element so that it vanishes on the faces
 * without that edge. Neighbours of any shape then agree on their common face. */
static void blend_edge(const Reference *reference, int a, int b, const Barycentric *point,
                       double *weights)
{
    const int order = reference->type.order, bits = reference->corners[a] | reference->corners[b];
    const int from = __builtin_ctz(bits & ~reference->corners[b]);
    const int to = __builtin_ctz(bits & ~reference->corners[a]);
    double blend = 1;
    for (int m = 0; m < N_BARYCENTRIC; m++)
        blend *= bits >> m & 1 ? point->at[m] : 1;
    const double t = (1 + point->at[to] - point->at[from]) / 2;
    if (blend == 0)
        return;
    blend /= t * (1 - t);
    double before[MAX_ORDER + 1], after[MAX_ORDER + 1];
    lagrange_factors(order, 1 - t, before);
    lagrange_factors(order, t, after);
    weights[a] -= blend * (1 - t);
    weights[b] -= blend * t;
    for (int k = 0; k < reference->type.n_nodes; k++) {
        const uint8_t *node = reference->nodes[k];
        bool on_edge = true;
        for (int m = 0; m < N_BARYCENTRIC; m++)
            on_edge &= !node[m] || bits >> m & 1;
        if (on_edge)
            weights[k] += blend * before[node[from]] * after[node[to]];
    }
}

void reference_corner_weights(const Reference *reference, const Barycentric *point, double *weights)
{
    lagrange_weights(reference, 1, reference->n_corners, point, weights);
}

void reference_weights(const Reference *reference, const Barycentric *point, double *weights)
{
    const ElementType type = reference->type;
    if (type.n_nodes == element_complete_nodes(type)) {
        lagrange_weights(reference, type.order, type.n_nodes, point, weights);
        return;
    }
    memset(weights, 0, type.n_nodes * sizeof *weights);
    reference_corner_weights(reference, point, weights);
    for (int a = 0; a < reference->n_corners; a++)
        for (int b = 0; b < a; b++)
            if (reference_has_edge(reference, a, b))
                blend_edge(reference, a, b, point, weights);
}

void reference_point(const Reference *reference, double (*points)[3], const int32_t *nodes,
                     const Barycentric *point, double x[3])
{
    const ElementType type = reference->type;
    double weights[MAX_ELEMENT_NODES];
    reference_weights(reference, point, weights);
    /* Differences from the nearest node keep nodes, and faces in a plane of the axes, exact. */
    int nearest = 0;
    for (int k = 1; k < type.n_nodes; k++)
        nearest = weights[k] > weights[nearest] ? k : nearest;
    for (int c = 0; c < 3; c++) {
        const double base = points[nodes[nearest]][c];
        double sum = 0;
        for (int k = 0; k < type.n_nodes; k++)
            sum += weights[k] * (points[nodes[k]][c] - base);
        x[c] = base + sum;
    }
}

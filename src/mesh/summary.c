/* Numbers that describe a coarse mesh: its volume, its boundaries' areas and its fingerprint. */
#include "base/memory.h"
#include "mesh/coarse.h"
#include "mesh/connectivity.h"
#include "mesh/vector.h"

enum { MAX_POINTS = 3 * MAX_ORDER / 2 + 5 };

/* A Gauss rule on [0, 1], with the matrix that differentiates the interpolant of its points. */
typedef struct {
    int n;
    double at[MAX_POINTS], weight[MAX_POINTS], derivative[MAX_POINTS][MAX_POINTS];
} Rule;

/* The Legendre polynomial of degree n inside (-1, 1). */
static double legendre(int n, double x, double *slope)
{
    double value = 1, previous = 0;
    for (int k = 1; k <= n; k++) {
        const double next = ((2 * k - 1) * x * value - (k - 1) * previous) / k;
        previous = value;
        value = next;
    }
    *slope = n * (x * value - previous) / (x * x - 1);
    return value;
}

/* Exact for the volume of polynomial cells, plus `extra` points, at most 4. */
static Rule gauss_rule(const CoarseMesh *mesh, int extra)
{
    Rule rule = {.n = mesh->dim * mesh->order / 2 + 1 + extra};
    double slopes[MAX_POINTS];
    for (int i = 0; i < rule.n; i++) {
        double x = -cos(M_PI * (i + 0.75) / (rule.n + 0.5));
        for (int step = 0; step < 8; step++) {
            const double value = legendre(rule.n, x, &slopes[i]);
            x -= value / slopes[i];
        }
        rule.at[i] = (1 + x) / 2;
        rule.weight[i] = 1 / ((1 - x * x) * slopes[i] * slopes[i]);
    }
    for (int i = 0; i < rule.n; i++)
        for (int j = 0; j < rule.n; j++)
            if (j != i)
                rule.derivative[i][j] = slopes[i] / slopes[j] / (rule.at[i] - rule.at[j]);
    return rule;
}

/* The length, area or volume of a patch of `dim` axes, from its Gauss points. */
static double patch_measure(const Rule *rule, int dim, double (*points)[3])
{
    double sum = 0;
    for (int point = 0; point < power(rule->n, dim); point++) {
        double tangents[3][3] = {0}, normal[3], weight = 1;
        for (int d = 0, stride = 1; d < dim; d++, stride *= rule->n) {
            const int i = point / stride % rule->n;
            weight *= rule->weight[i];
            for (int j = 0; j < rule->n; j++)
                for (int c = 0; c < 3; c++)
                    tangents[d][c] += rule->derivative[i][j] *
                                      (points[point + (j - i) * stride][c] - points[point][c]);
        }
        vector_cross(tangents[0], tangents[1], normal);
        sum += weight * (dim == 3 ? vector_dot(normal, tangents[2])
                                  : vector_length(dim == 2 ? normal : tangents[0]));
    }
    return sum;
}

double coarse_volume(const CoarseMesh *mesh)
{
    const Rule rule = gauss_rule(mesh, mesh->elements->map ? 4 : 0);
    double(*points)[3] = memory_zeroed(power(rule.n, mesh->dim), sizeof *points);
    double volume = 0;
    for (int32_t tree = 0; tree < mesh->n_trees; tree++) {
        elements_points(mesh->elements, tree, grid_in_cell(rule.n, rule.at), points);
        volume += patch_measure(&rule, mesh->dim, points);
    }
    free(points);
    return volume;
}

double coarse_boundary_area(const CoarseMesh *mesh, int boundary)
{
    const int n_faces = 2 * mesh->dim;
    const Rule rule = gauss_rule(mesh, 4);
    double points[MAX_POINTS * MAX_POINTS][3], area = 0;
    for (int32_t i = 0; i < n_faces * mesh->n_trees; i++)
        if (mesh->face_boundary[i] == boundary) {
            elements_points(mesh->elements, i / n_faces, grid_on_face(i % n_faces, rule.n, rule.at),
                            points);
            area += patch_measure(&rule, mesh->dim - 1, points);
        }
    return area;
}

int64_t coarse_boundary_faces(const CoarseMesh *mesh, int boundary)
{
    int64_t count = 0;
    for (int32_t i = 0; i < 2 * mesh->dim * mesh->n_trees; i++)
        count += mesh->face_boundary[i] == boundary;
    return count;
}

static uint64_t mix(uint64_t hash, int64_t value)
{
    hash = (hash ^ (uint64_t)value) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

uint64_t coarse_fingerprint(const CoarseMesh *mesh)
{
    static const double abscissae[3] = {0, 0.3, 1};
    const int n_faces = 2 * mesh->dim;
    /* The odd factor and offset keep round numbers away from the steps of the rounding. */
    const double odd = 0.7310585786;
    double lower[3], upper[3];
    const int exponent = ilogb(odd * elements_bounds(mesh->elements, lower, upper)) - 20;
    uint64_t hash = mix(mix(mix(1, mesh->dim), mesh->n_trees), exponent);
    for (int32_t tree = 0; tree < mesh->n_trees; tree++) {
        for (int32_t i = n_faces * tree; i < n_faces * (tree + 1); i++)
            hash = mix(mix(hash, mesh->connectivity->face_trees[i]),
                       mesh->connectivity->face_codes[i]);
        double points[27][3];
        elements_points(mesh->elements, tree, grid_in_cell(3, abscissae), points);
        for (int i = 0; i < power(3, mesh->dim); i++)
            for (int c = 0; c < mesh->dim; c++)
                hash = mix(hash, llround(ldexp(points[i][c], -exponent) + odd));
    }
    return hash;
}

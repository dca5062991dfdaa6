/* Numbers that describe a coarse mesh: its volume, its boundaries' extents and its fingerprint. */
#include "base/memory.h"
#include "mesh/coarse.h"
#include "mesh/connectivity.h"
#include "mesh/quadrature.h"
#include "mesh/vector.h"

/* The length, area or volume of a patch of `dim` axes, from its Gauss points. */
static double patch_measure(const Quadrature *rule, int dim, double (*points)[3])
{
    double sum = 0;
    for (int point = 0; point < power(rule->n, dim); point++) {
        double tangents[3][3] = {0}, normal[3];
        const double weight = quadrature_tangents(rule, dim, points, point, tangents);
        vector_cross(tangents[0], tangents[1], normal);
        sum += weight * (dim == 3 ? vector_dot(normal, tangents[2])
                                  : vector_length(dim == 2 ? normal : tangents[0]));
    }
    return sum;
}

double coarse_volume(const CoarseMesh *mesh)
{
    const Quadrature rule = quadrature_for(mesh, mesh->elements->map ? 4 : 0);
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
    const Quadrature rule = quadrature_for(mesh, 4);
    double points[MAX_GAUSS_POINTS * MAX_GAUSS_POINTS][3], area = 0;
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

void coarse_boundary_bounds(const CoarseMesh *mesh, int boundary, double ends[2][3])
{
    const int n_faces = 2 * mesh->dim;
    for (int c = 0; c < 3; c++)
        ends[1][c] = -(ends[0][c] = INFINITY);
    for (int32_t i = 0; i < n_faces * mesh->n_trees; i++) {
        if (mesh->face_boundary[i] != boundary)
            continue;
        double points[9][3];
        elements_points(mesh->elements, i / n_faces,
                        grid_on_face(i % n_faces, 3, (double[]){0, 0.5, 1}), points);
        for (int k = 0; k < power(3, mesh->dim - 1); k++)
            for (int c = 0; c < 3; c++) {
                ends[0][c] = fmin(ends[0][c], points[k][c]);
                ends[1][c] = fmax(ends[1][c], points[k][c]);
            }
    }
}

Phrase coarse_boundary_place(const CoarseMesh *mesh, int boundary)
{
    double ends[2][3];
    coarse_boundary_bounds(mesh, boundary, ends);
    const double rounding = 1e-12 * vector_distance(ends[0], ends[1]);
    for (int k = 0; k < 6; k++)
        if (fabs(ends[k / 3][k % 3]) < rounding)
            ends[k / 3][k % 3] = 0;
    Phrase place;
    snprintf(place.text, sizeof place.text, "from %s to %s", vector_text(mesh->dim, ends[0]).text,
             vector_text(mesh->dim, ends[1]).text);
    return place;
}

static uint64_t mix(uint64_t hash, int64_t value)
{
    hash = (hash ^ (uint64_t)value) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

uint64_t coarse_fingerprint(const CoarseMesh *mesh)
{
    if (mesh->block)
        return mesh->fingerprint;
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

/* The lattice of periodic translations, recovered from the faces that they join. */
#include "base/memory.h"
#include "mesh/connectivity.h"
#include "mesh/sector.h"
#include "mesh/vector.h"
#include "mesh/wall_distance_parts.h"

#include <string.h>

/* In a sheared domain the nearest image can be several periods away. */
enum { MAX_PERIODS = 4, SAMPLES = 4 };
static const double ABSCISSAE[SAMPLES] = {0, 0.3, 0.7, 1};

/* Allows for the bulge of faces between their samples. */
static const double SLACK = 1.2;

/* Periods differ if by more than this share of their length, and of the mesh's size. */
static const double PERIOD_TOLERANCE = 1e-3, SIZE_TOLERANCE = 1e-6;

typedef struct {
    int count;
    double periods[3][3], orthonormal[3][3];
} Lattice;

static void measure_extent(const CoarseMesh *mesh, double extent[3])
{
    const int n_faces = 2 * mesh->dim, n = power(SAMPLES, mesh->dim - 1);
    double lower[3] = {INFINITY, INFINITY, INFINITY}, upper[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int32_t index = 0; index < n_faces * mesh->n_trees; index++) {
        if (mesh->connectivity->links[index].group == NO_BOUNDARY)
            continue;
        double points[SAMPLES * SAMPLES][3];
        elements_points(mesh->elements, index / n_faces,
                        grid_on_face(index % n_faces, SAMPLES, ABSCISSAE), points);
        for (int i = 0; i < n; i++)
            for (int c = 0; c < 3; c++) {
                lower[c] = fmin(lower[c], points[i][c]);
                upper[c] = fmax(upper[c], points[i][c]);
            }
    }
    vector_subtract(upper, lower, extent);
}

/* Ignores repeats, and the seam of a ring, which joins faces without moving them. */
static void add_if_independent(Lattice *lattice, const double period[3], double mesh_size)
{
    double rest[3] = {period[0], period[1], period[2]};
    for (int k = 0; k < lattice->count; k++) {
        const double along = vector_dot(rest, lattice->orthonormal[k]);
        for (int c = 0; c < 3; c++)
            rest[c] -= along * lattice->orthonormal[k][c];
    }
    const double length = vector_length(rest);
    if (length <= PERIOD_TOLERANCE * vector_length(period) + SIZE_TOLERANCE * mesh_size)
        return;
    for (int c = 0; c < 3; c++) {
        lattice->periods[lattice->count][c] = period[c];
        lattice->orthonormal[lattice->count][c] = rest[c] / length;
    }
    lattice->count++;
}

static Lattice find_lattice(const CoarseMesh *mesh, double mesh_size)
{
    static const double ends[2] = {0, 1};
    const int n_faces = 2 * mesh->dim;
    Lattice lattice = {0};
    for (int32_t index = 0; index < n_faces * mesh->n_trees && lattice.count < 3; index++) {
        const Link link = mesh->connectivity->links[index];
        if (link.tree == NO_TREE || link.group == NO_BOUNDARY ||
            (mesh->rotation && sector_face_side(mesh, (Cell){index / n_faces}, index % n_faces)))
            continue;
        double here[4][3], there[4][3], period[3];
        elements_points(mesh->elements, index / n_faces, grid_on_face(index % n_faces, 2, ends),
                        here);
        elements_points(mesh->elements, link.tree, grid_on_face(link.face, 2, ends), there);
        vector_subtract(there[link_corner(link, 0)], here[0], period);
        add_if_independent(&lattice, period, mesh_size);
    }
    return lattice;
}

/* Takes 0, -1, 1, -2, ... of each period. */
static WallImages combine(const Lattice *lattice)
{
    const int choices = 2 * MAX_PERIODS + 1;
    WallImages all = {.count = power(choices, lattice->count)};
    all.shifts = memory_zeroed(all.count, sizeof *all.shifts);
    for (int i = 0; i < all.count; i++)
        for (int k = 0, digits = i; k < lattice->count; k++, digits /= choices) {
            const int digit = digits % choices, times = digit & 1 ? -(digit + 1) / 2 : digit / 2;
            for (int c = 0; c < 3; c++)
                all.shifts[i][c] += times * lattice->periods[k][c];
        }
    return all;
}

/* Whether a further step shortens every gap within the mesh, once that gap is shifted. */
static bool is_beaten(const double shift[3], const WallImages *steps, const double extent[3])
{
    for (int i = 1; i < steps->count; i++) {
        const double *step = steps->shifts[i];
        double growth = vector_dot(step, step) / 2 + vector_dot(shift, step);
        for (int c = 0; c < 3; c++)
            growth += SLACK * extent[c] * fabs(step[c]);
        if (growth < 0)
            return true;
    }
    return false;
}

WallImages wall_images(const CoarseMesh *mesh)
{
    double extent[3];
    measure_extent(mesh, extent);
    const Lattice lattice = find_lattice(mesh, vector_length(extent));
    const WallImages all = combine(&lattice);
    WallImages kept = {.shifts = memory_zeroed(all.count, sizeof *all.shifts)};
    for (int i = 0; i < all.count; i++)
        if (!is_beaten(all.shifts[i], &all, extent))
            memcpy(kept.shifts[kept.count++], all.shifts[i], sizeof *all.shifts);
    free(all.shifts);
    return kept;
}

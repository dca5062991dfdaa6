/* Halves each wall face until a short Chebyshev series fits every piece and none turns far. */
#include "base/memory.h"
#include "mesh/elements.h"
#include "mesh/vector.h"
#include "mesh/wall_distance_parts.h"

#include <string.h>

enum { SAMPLES = 17, LAST = SAMPLES - 1, PROBES = 5 };

/* Halvings along an axis. A kink never fits, so the deep limit holds only while the other axis
 * does: chasing a kink that runs askew would double the pieces at every level. */
enum { SHALLOW_LEVEL = 8, DEEP_LEVEL = 26 };

static const double TOLERANCE = 1e-8; /* of a fit, relative to the face's size */
static const double ROUNDING = 1e-14; /* relative to the coordinates */
static const double MAX_TURN = 0.25;  /* radians from the middle of a patch */

/* Points or terms, [second axis][first axis]. */
typedef struct {
    double at[SAMPLES][SAMPLES][3];
} Table;

/* A rectangle in a face, 2^-level long on each axis. */
typedef struct {
    double start[2];
    int level[2];
} Piece;

typedef struct {
    const CoarseMesh *mesh;
    double abscissae[SAMPLES], transform[SAMPLES][SAMPLES];
    int32_t tree;
    int face, boundary;
    double size, noise; /* of this face */
    Table samples, terms;
    WallPatch *patches;
    int32_t count, capacity;
} Fitter;

static void prepare_transform(Fitter *fitter)
{
    for (int i = 0; i < SAMPLES; i++) {
        fitter->abscissae[i] = (1 - cos(M_PI * i / LAST)) / 2;
        for (int k = 0; k < SAMPLES; k++)
            fitter->transform[k][i] = cos(M_PI * k * (LAST - i) / LAST) * (i % LAST ? 1 : 0.5) *
                                      (k % LAST ? 2 : 1) / LAST;
    }
}

static void measure_face(Fitter *fitter, int count, double (*points)[3])
{
    double squared = 0;
    for (int i = 1; i < count; i++) {
        double gap[3];
        vector_subtract(points[i], points[0], gap);
        squared = fmax(squared, vector_dot(gap, gap));
    }
    fitter->size = sqrt(squared);
    fitter->noise = ROUNDING * (vector_length(points[0]) + fitter->size);
}

static void sample(Fitter *fitter, Piece piece)
{
    const int dim = fitter->mesh->dim;
    double at[2][SAMPLES], points[SAMPLES * SAMPLES][3];
    PointGrid grid = grid_on_face(fitter->face, SAMPLES, fitter->abscissae);
    for (int a = 0; a < dim - 1; a++) {
        for (int i = 0; i < SAMPLES; i++)
            at[a][i] = piece.start[a] + ldexp(fitter->abscissae[i], -piece.level[a]);
        grid.at[a + (a >= fitter->face / 2)] = at[a];
    }
    elements_points(fitter->mesh->elements, fitter->tree, grid, points);
    const int count = power(SAMPLES, dim - 1);
    if (piece.level[0] + piece.level[1] == 0)
        measure_face(fitter, count, points);
    for (int i = count; i < SAMPLES * SAMPLES; i++)
        memcpy(points[i], points[i - count], sizeof *points);
    for (int j = 0; dim == 2 && j < SAMPLES; j++)
        for (int i = 0; i < SAMPLES; i++)
            points[j * SAMPLES + i][2] = fitter->size * (fitter->abscissae[j] - 0.5);
    memcpy(&fitter->samples, points, sizeof points);
}

/* Leaves a zero vector as it is. */
static void normalise(double x[3])
{
    const double length = vector_length(x);
    for (int c = 0; length > 0 && c < 3; c++)
        x[c] /= length;
}

static bool on_line(const double x[3], const double from[3], const double to[3], double noise)
{
    double line[3], gap[3], area[3];
    vector_subtract(to, from, line);
    vector_subtract(x, from, gap);
    vector_cross(line, gap, area);
    return vector_dot(area, area) < noise * noise * vector_dot(line, line);
}

/* Plane with straight edges, however a map spaces the points within. */
static bool is_flat(const Table *samples, double noise)
{
    const double(*x)[SAMPLES][3] = samples->at;
    for (int end = 0; end <= LAST; end += LAST)
        for (int i = 1; i < LAST; i++)
            if (!on_line(x[end][i], x[end][0], x[end][LAST], noise) ||
                !on_line(x[i][end], x[0][end], x[LAST][end], noise))
                return false;
    double diagonals[2][3], normal[3];
    vector_subtract(x[LAST][LAST], x[0][0], diagonals[0]);
    vector_subtract(x[LAST][0], x[0][LAST], diagonals[1]);
    vector_cross(diagonals[0], diagonals[1], normal);
    normalise(normal);
    const double height = vector_dot(x[0][0], normal);
    for (int j = 0; j < SAMPLES; j++)
        for (int i = 0; i < SAMPLES; i++)
            if (fabs(vector_dot(x[j][i], normal) - height) > noise)
                return false;
    return true;
}

/* Keeps the leading terms, with the constant one as the centre. */
static WallPatch patch_from_terms(const Fitter *fitter, int n0, int n1)
{
    WallPatch patch = {.boundary = fitter->boundary, .n = {n0, n1}, .size = fitter->size};
    patch.terms = memory_zeroed(n0 * n1, sizeof *patch.terms);
    for (int k = 0; k < n0 * n1; k++)
        memcpy(k ? patch.terms[k] : patch.centre, fitter->terms.at[k / n0][k % n0],
               sizeof patch.centre);
    return patch;
}

static WallPatch fit_corners(Fitter *fitter)
{
    const Table *x = &fitter->samples;
    for (int k = 0; k < 4; k++)
        for (int c = 0; c < 3; c++) {
            const double u = k & 1 ? -1 : 1, v = k & 2 ? -1 : 1;
            const double first = x->at[0][LAST][c] + u * x->at[0][0][c];
            const double last = x->at[LAST][LAST][c] + u * x->at[LAST][0][c];
            fitter->terms.at[k / 2][k & 1][c] = (last + v * first) / 4;
        }
    WallPatch patch = patch_from_terms(fitter, 2, 2);
    const double *u = patch.terms[1], *v = patch.terms[2], *twist = patch.terms[3];
    const double skew = fabs(vector_dot(u, v)) / fmin(vector_length(u), vector_length(v));
    patch.is_rectangle = skew + vector_length(twist) <= fitter->noise;
    return patch;
}

/* Also swaps the axes, so that twice makes the whole transform. */
static void transform_rows(const Fitter *fitter, const Table *from, Table *to)
{
    for (int j = 0; j < SAMPLES; j++)
        for (int k = 0; k < SAMPLES; k++)
            for (int c = 0; c < 3; c++) {
                double sum = 0;
                for (int i = 0; i < SAMPLES; i++)
                    sum += fitter->transform[k][i] * from->at[j][i][c];
                to->at[k][j][c] = sum;
            }
}

/* How many terms along an axis leave out less than the tolerance. */
static int terms_needed(const Fitter *fitter, int axis)
{
    const double tolerance = TOLERANCE * fitter->size + SAMPLES * fitter->noise;
    double tail = 0;
    for (int k = LAST; k >= 2; k--) {
        for (int i = 0; i < SAMPLES; i++)
            tail += vector_length(axis ? fitter->terms.at[k][i] : fitter->terms.at[i][k]);
        if (tail > tolerance)
            return k + 1;
    }
    return 2;
}

static WallPatch fit_series(Fitter *fitter, bool too_long[2])
{
    Table half;
    transform_rows(fitter, &fitter->samples, &half);
    transform_rows(fitter, &half, &fitter->terms);
    int n[2];
    for (int a = 0; a < 2; a++) {
        n[a] = terms_needed(fitter, a);
        too_long[a] = n[a] > PATCH_MAX_TERMS;
        if (too_long[a])
            n[a] = PATCH_MAX_TERMS;
    }
    return patch_from_terms(fitter, n[0], n[1]);
}

/* Both unit tangents and the normal. */
static void directions_at(const WallPoint *point, double directions[3][3])
{
    memcpy(directions, point->first, sizeof point->first);
    vector_cross(directions[0], directions[1], directions[2]);
    for (int d = 0; d < 3; d++)
        normalise(directions[d]);
}

static void note_curvature(const WallPoint *point, const double normal[3], double curvature[2])
{
    double g[3], b[3]; /* the fundamental forms */
    for (int k = 0; k < 3; k++) {
        g[k] = vector_dot(point->first[k / 2], point->first[(k + 1) / 2]);
        b[k] = vector_dot(point->second[k], normal);
    }
    const double area = g[0] * g[2] - g[1] * g[1];
    if (area <= 0)
        return;
    const double mean = (b[0] * g[2] - 2 * b[1] * g[1] + b[2] * g[0]) / (2 * area);
    const double spread = sqrt(fmax(0, mean * mean - (b[0] * b[2] - b[1] * b[1]) / area));
    curvature[0] = fmax(curvature[0], spread - mean);
    curvature[1] = fmax(curvature[1], spread + mean);
}

/* Finds the curvature, and the axes along which the tangent or the normal turns too far. */
static void probe_shape(WallPatch *patch, bool too_long[2])
{
    double directions[PROBES * PROBES][3][3];
    for (int k = 0; k < PROBES * PROBES; k++) {
        const int i = k % PROBES, j = k / PROBES;
        const double at[2] = {2.0 * i / (PROBES - 1) - 1, 2.0 * j / (PROBES - 1) - 1};
        const WallPoint point = wall_patch_point(patch, at);
        directions_at(&point, directions[k]);
        note_curvature(&point, directions[k][2], patch->curvature);
    }
    for (int k = 0; k < PROBES * PROBES; k++)
        for (int a = 0, stride = 1; a < 2; a++, stride *= PROBES) {
            const int middle = k + (PROBES / 2 - k / stride % PROBES) * stride;
            too_long[a] |= vector_distance(directions[k][a], directions[middle][a]) > MAX_TURN ||
                           vector_distance(directions[k][2], directions[middle][2]) > MAX_TURN;
        }
}

/* The most that the patch can bulge along a direction between its samples. */
static double bulge(const WallPatch *patch, const double direction[3])
{
    double bend = 0;
    for (int k = 0; k < patch->n[0] * patch->n[1]; k++) {
        const int i = k % patch->n[0], j = k / patch->n[0];
        const double most = (i * i * (i * i - 1) + j * j * (j * j - 1)) / 3.0;
        bend += most * fabs(vector_dot(patch->terms[k], direction));
    }
    const double gap = M_PI / LAST;
    return bend * gap * gap / 8;
}

static void enclose(WallPatch *patch, const Table *samples)
{
    WallBox *box = &patch->box;
    const WallPoint middle = wall_patch_point(patch, (double[2]){0, 0});
    directions_at(&middle, box->axes);
    vector_cross(box->axes[2], box->axes[0], box->axes[1]);
    for (int d = 0; d < 3; d++) {
        double lower = INFINITY, upper = -INFINITY;
        for (int j = 0; j < SAMPLES; j++)
            for (int i = 0; i < SAMPLES; i++) {
                const double along = vector_dot(samples->at[j][i], box->axes[d]);
                lower = along < lower ? along : lower;
                upper = along > upper ? along : upper;
            }
        const double margin = bulge(patch, box->axes[d]);
        box->lower[d] = lower - margin;
        box->upper[d] = upper + margin;
    }
}

/* The axis to halve, or -1. */
static int choose_axis(Piece piece, const bool too_long[2])
{
    if (too_long[0] && too_long[1]) {
        const int axis = piece.level[1] < piece.level[0];
        return piece.level[axis] < SHALLOW_LEVEL ? axis : -1;
    }
    const int axis = too_long[1];
    return too_long[axis] && piece.level[axis] < DEEP_LEVEL ? axis : -1;
}

static void cover(Fitter *fitter, Piece piece)
{
    sample(fitter, piece);
    bool too_long[2] = {false, false};
    const bool flat = is_flat(&fitter->samples, fitter->noise);
    WallPatch patch = flat ? fit_corners(fitter) : fit_series(fitter, too_long);
    if (!flat)
        probe_shape(&patch, too_long);
    const int axis = choose_axis(piece, too_long);
    if (axis >= 0) {
        free(patch.terms);
        piece.level[axis]++;
        cover(fitter, piece);
        piece.start[axis] += ldexp(1, -piece.level[axis]);
        cover(fitter, piece);
        return;
    }
    enclose(&patch, &fitter->samples);
    if (fitter->count == fitter->capacity)
        RESIZE(fitter->patches, fitter->capacity = 2 * fitter->capacity + 16);
    fitter->patches[fitter->count++] = patch;
}

WallPatch *wall_patches(const CoarseMesh *mesh, const bool *walls, int32_t *count)
{
    Fitter fitter = {.mesh = mesh};
    prepare_transform(&fitter);
    const int n_faces = 2 * mesh->dim;
    for (int32_t index = 0; index < n_faces * mesh->n_trees; index++) {
        fitter.tree = index / n_faces;
        fitter.face = index % n_faces;
        fitter.boundary = mesh->face_boundary[index];
        if (fitter.boundary != NO_BOUNDARY && walls[fitter.boundary])
            cover(&fitter, (Piece){0});
    }
    *count = fitter.count;
    return fitter.patches;
}

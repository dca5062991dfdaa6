/* Joins periodic faces by finding the translation that takes one set onto the other. */
#include "base/memory.h"
#include "base/text.h"
#include "mesh/faces.h"
#include "mesh/groups.h"
#include "mesh/vector.h"

#include <string.h>

/* Two points inside each edge make curved faces compare by their shape. */
enum { SAMPLES = 4 };
static const double ABSCISSAE[SAMPLES] = {0, 0.3, 0.7, 1};

/* Matching points may be this share of the face's shortest edge apart. */
static const double TOLERANCE = 1e-4;

/* A unit vector that no row of faces is normal to. */
static const double SORT_DIRECTION[3] = {0.7236067977, 0.5877852523, 0.3618033989};

typedef struct {
    int32_t index; /* in the links */
    double points[SAMPLES * SAMPLES][3];
    double centre[3], key;
} Face;

typedef struct {
    const char *name;
    int32_t n_faces, capacity;
    Face *faces;
} Side;

typedef struct {
    const Elements *elements;
    Link *links;
    int32_t n_links;
    Joins *joins;
    Error *error;
} Joiner;

static void add_face(const Elements *elements, int32_t index, Side *side)
{
    if (side->n_faces == side->capacity)
        RESIZE(side->faces, side->capacity = 2 * side->capacity + 16);
    const int n_faces = 2 * elements->dim, n = power(SAMPLES, elements->dim - 1);
    Face *face = &side->faces[side->n_faces++];
    *face = (Face){.index = index};
    elements_points(elements, index / n_faces, grid_on_face(index % n_faces, SAMPLES, ABSCISSAE),
                    face->points);
    for (int i = 0; i < n; i++)
        for (int c = 0; c < 3; c++)
            face->centre[c] += face->points[i][c] / n;
    face->key = vector_dot(face->centre, SORT_DIRECTION);
}

static int compare_keys(const void *a, const void *b)
{
    const double x = ((const Face *)a)->key, y = ((const Face *)b)->key;
    return (x > y) - (x < y);
}

/* The place of (i, j) in a grid of n x n after reversing i (bit 0), j (bit 1) and swapping. */
static int turn(int symmetry, int n, int place)
{
    const int i = symmetry & 1 ? n - 1 - place % n : place % n;
    const int j = symmetry & 2 ? n - 1 - place / n : place / n;
    return symmetry & 4 ? j + n * i : i + n * j;
}

static double tolerance_for(int dim, const Face *face)
{
    double edge = vector_distance(face->points[0], face->points[1]);
    if (dim == 3)
        edge = fmin(edge, vector_distance(face->points[0], face->points[SAMPLES]));
    return TOLERANCE * edge / ABSCISSAE[1] + 1e-13 * vector_length(face->centre);
}

static bool join_if_equal(const Joiner *joiner, const Face *a, const Face *b, const double shift[3])
{
    const int dim = joiner->elements->dim, n = power(SAMPLES, dim - 1);
    const double tolerance = tolerance_for(dim, a);
    for (int symmetry = 0; symmetry < (dim == 3 ? 8 : 2); symmetry++) {
        bool equal = true;
        for (int i = 0; equal && i < n; i++) {
            double step[3];
            vector_subtract(b->points[turn(symmetry, SAMPLES, i)], a->points[i], step);
            equal = vector_distance(step, shift) <= tolerance;
        }
        if (!equal)
            continue;
        int corners[4];
        for (int k = 0; k < 4; k++)
            corners[k] = turn(symmetry, 2, k);
        return faces_join(dim, joiner->links, a->index, b->index, corners);
    }
    return false;
}

/* The other side is sorted by key. */
static bool join_face(const Joiner *joiner, const Face *face, const Side *other,
                      const double shift[3])
{
    const double key = face->key + vector_dot(shift, SORT_DIRECTION);
    const double reach = 2 * tolerance_for(joiner->elements->dim, face);
    int32_t first = 0;
    for (int32_t end = other->n_faces; first < end;) {
        const int32_t middle = first + (end - first) / 2;
        if (other->faces[middle].key < key - reach)
            first = middle + 1;
        else
            end = middle;
    }
    for (int32_t i = first; i < other->n_faces && other->faces[i].key <= key + reach; i++)
        if (joiner->links[other->faces[i].index].tree == NO_TREE &&
            join_if_equal(joiner, face, &other->faces[i], shift))
            return true;
    return false;
}

static bool match_sides(const Joiner *joiner, const Side *a, Side *b, Origin origin)
{
    const int dim = joiner->elements->dim;
    const char *advice = !joiner->elements->sources
                             ? "the map must move both alike"
                             : "mesh both alike, with Gmsh's `Periodic` command";
    if (a->n_faces != b->n_faces)
        return error_at(joiner->error, origin,
                        "cannot join %s (%d faces) and %s (%d faces) periodically; %s", a->name,
                        a->n_faces, b->name, b->n_faces, advice);
    double shift[3] = {0};
    for (int32_t i = 0; i < a->n_faces; i++)
        for (int c = 0; c < 3; c++)
            shift[c] += (b->faces[i].centre[c] - a->faces[i].centre[c]) / a->n_faces;
    for (int c = 0; c < 3; c++)
        joiner->joins->repeats_along[c] |= fabs(shift[c]) > 1e-6 * vector_length(shift);
    if (b->faces)
        qsort(b->faces, b->n_faces, sizeof *b->faces, compare_keys);
    for (int32_t i = 0; i < a->n_faces; i++)
        if (!join_face(joiner, &a->faces[i], b, shift))
            return error_at(joiner->error, origin,
                            "cannot join %s and %s periodically: the face at %s meets no face when "
                            "moved by %s. Only a translation can join them; %s",
                            a->name, b->name, vector_text(dim, a->faces[i].centre).text,
                            vector_text(dim, shift).text, advice);
    return true;
}

static bool lies_in_plane(const Elements *elements, int32_t index, int axis, double position,
                          double tolerance)
{
    const int n_faces = 2 * elements->dim;
    for (int k = 0; k < 1 << (elements->dim - 1); k++) {
        const int corner = face_corner(index % n_faces, k);
        const double *x = elements->points[elements_corner(elements, index / n_faces, corner)];
        if (fabs(x[axis] - position) > tolerance)
            return false;
    }
    return true;
}

static bool join_axis(const Joiner *joiner, int axis, Origin origin)
{
    const Elements *elements = joiner->elements;
    if (axis >= elements->dim)
        return error_at(joiner->error, origin, "a 2D mesh cannot be periodic in z");
    double ends[2][3];
    elements_bounds(elements, ends[0], ends[1]);
    const double tolerance = 1e-8 * (ends[1][axis] - ends[0][axis]);
    char names[2][48];
    Side sides[2] = {{.name = names[0]}, {.name = names[1]}};
    for (int s = 0; s < 2; s++) {
        snprintf(names[s], sizeof names[s], "the end %c = %g", 'x' + axis, ends[s][axis]);
        for (int32_t index = 0; index < joiner->n_links; index++)
            if (joiner->links[index].tree == NO_TREE &&
                lies_in_plane(elements, index, axis, ends[s][axis], tolerance))
                add_face(elements, index, &sides[s]);
    }
    const bool ok = sides[0].n_faces && sides[1].n_faces
                        ? match_sides(joiner, &sides[0], &sides[1], origin)
                        : error_at(joiner->error, origin,
                                   "the mesh has no flat end at %c = %g; join its boundaries by "
                                   "name, with `type = periodic` and `partner`",
                                   'x' + axis, ends[sides[0].n_faces > 0][axis]);
    free(sides[0].faces);
    free(sides[1].faces);
    return ok;
}

/* The group that a case means by a name, among those that have boundary faces; else -1. */
static int find_group(const Joiner *joiner, const char *name, Origin origin)
{
    const Elements *elements = joiner->elements;
    bool *present = NEW(bool, elements->n_groups + 1);
    int *groups = NEW(int, elements->n_groups + 1), n = 0;
    const char **names = NEW(const char *, elements->n_groups + 1);
    for (int32_t index = 0; index < joiner->n_links; index++)
        if (joiner->links[index].group >= 0)
            present[joiner->links[index].group] = true;
    for (int group = 0; group <= elements->n_groups; group++)
        if (present[group]) {
            groups[n] = group;
            names[n++] = elements_group_name(elements, group);
        }
    const int found = text_find(name, names, n), group = found < 0 ? -1 : groups[found];
    char *why = found < 0 ? groups_why_no_boundary(elements, name) : NULL;
    if (why)
        error_at(joiner->error, origin, "%s", why);
    else if (found < 0)
        error_at(joiner->error, origin, "the mesh has no boundary '%s'; %s",
                 text_excerpt(name).text, text_suggest(name, names, n).text);
    free(why);
    free(present);
    free(groups);
    free(names);
    return group;
}

static bool collect_boundary(const Joiner *joiner, int group, Side *side, Origin origin)
{
    side->name = elements_group_name(joiner->elements, group);
    for (int32_t index = 0; index < joiner->n_links; index++)
        if (joiner->links[index].group == group && joiner->links[index].tree == NO_TREE)
            add_face(joiner->elements, index, side);
    return side->n_faces > 0 ||
           error_at(joiner->error, origin,
                    "the boundary '%s' is already periodic; join it only once", side->name);
}

static bool join_pair(const Joiner *joiner, const PeriodicPair *pair)
{
    const int first = find_group(joiner, pair->first, pair->origin);
    const int second = find_group(joiner, pair->second, pair->origin);
    if (first < 0 || second < 0)
        return false;
    if (first == second)
        return error_at(joiner->error, pair->origin,
                        "the boundary '%s' cannot be its own partner; name the opposite boundary",
                        pair->first);
    Side a = {0}, b = {0};
    const bool has_a = collect_boundary(joiner, first, &a, pair->origin);
    const bool has_b = collect_boundary(joiner, second, &b, pair->origin);
    const bool ok = has_a && has_b && match_sides(joiner, &a, &b, pair->origin);
    free(a.faces);
    free(b.faces);
    return ok;
}

/* Each pair of faces has its own translation. */
static bool join_file_pair(const Joiner *joiner, const int32_t indices[2])
{
    if (joiner->links[indices[0]].tree != NO_TREE || joiner->links[indices[1]].tree != NO_TREE)
        return true;
    Side a = {0}, b = {0};
    add_face(joiner->elements, indices[0], &a);
    add_face(joiner->elements, indices[1], &b);
    double shift[3];
    vector_subtract(b.faces->centre, a.faces->centre, shift);
    for (int c = 0; c < 3; c++)
        joiner->joins->repeats_along[c] |= fabs(shift[c]) > 1e-3 * vector_length(shift);
    const bool ok =
        join_if_equal(joiner, a.faces, b.faces, shift) ||
        elements_error(joiner->elements, indices[0] / (2 * joiner->elements->dim), a.faces->centre,
                       "has a periodic face there that is no copy of its partner", joiner->error);
    free(a.faces);
    free(b.faces);
    return ok;
}

static bool join_file_pairs(const Joiner *joiner)
{
    const Elements *elements = joiner->elements;
    int32_t *indices = faces_find(elements, elements->pairs, 2 * elements->n_pairs);
    bool ok = true;
    for (int32_t i = 0; ok && i < elements->n_pairs; i++)
        ok = join_file_pair(joiner, &indices[2 * i]);
    free(indices);
    return ok;
}

bool faces_join_periodic(const Elements *elements, const MeshSettings *settings, Link *links,
                         Joins *joins, Error *error)
{
    const Joiner joiner = {elements, links, 2 * elements->dim * elements->n_cells, joins, error};
    bool ok = true;
    for (int axis = 0; axis < 3; axis++)
        if (settings->periodic[axis])
            ok &= join_axis(&joiner, axis, settings->periodic_origin);
    for (int i = 0; i < settings->n_pairs; i++)
        ok &= join_pair(&joiner, &settings->pairs[i]);
    return ok && (elements->n_pairs == 0 || join_file_pairs(&joiner));
}

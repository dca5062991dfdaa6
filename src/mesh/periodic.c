/* Joins periodic faces by finding the translation or rotation that takes one set onto the other. */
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

/* Below this, a rotation cannot be told from a translation that fails. */
static const double LEAST_ANGLE = 1e-4;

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

/* The rotation comes first, `times` times. */
typedef struct {
    double shift[3];
    Rotation rotation;
    int times;
} Motion;

static Face face_at(const Elements *elements, int32_t index)
{
    const int n_faces = 2 * elements->dim, n = power(SAMPLES, elements->dim - 1);
    Face face = {.index = index};
    elements_points(elements, index / n_faces, grid_on_face(index % n_faces, SAMPLES, ABSCISSAE),
                    face.points);
    for (int i = 0; i < n; i++)
        for (int c = 0; c < 3; c++)
            face.centre[c] += face.points[i][c] / n;
    face.key = vector_dot(face.centre, SORT_DIRECTION);
    return face;
}

static void add_face(const Elements *elements, int32_t index, Side *side)
{
    if (side->n_faces == side->capacity)
        RESIZE(side->faces, side->capacity = 2 * side->capacity + 16);
    side->faces[side->n_faces++] = face_at(elements, index);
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

static Face moved(const Face *face, const Motion *motion)
{
    Face result = *face;
    for (int i = 0; i <= SAMPLES * SAMPLES; i++) {
        double *x = i < SAMPLES * SAMPLES ? result.points[i] : result.centre;
        if (motion->times)
            rotation_move(&motion->rotation, motion->times, x, x);
        for (int c = 0; c < 3; c++)
            x[c] += motion->shift[c];
    }
    result.key = vector_dot(result.centre, SORT_DIRECTION);
    return result;
}

static bool join_if_equal(const Joiner *joiner, const Face *a, const Face *b)
{
    const int dim = joiner->elements->dim, n = power(SAMPLES, dim - 1);
    const double tolerance = tolerance_for(dim, a);
    for (int symmetry = 0; symmetry < (dim == 3 ? 8 : 2); symmetry++) {
        bool equal = true;
        for (int i = 0; equal && i < n; i++)
            equal =
                vector_distance(b->points[turn(symmetry, SAMPLES, i)], a->points[i]) <= tolerance;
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
static bool join_face(const Joiner *joiner, const Face *face, const Side *other)
{
    const double key = face->key;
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
            join_if_equal(joiner, face, &other->faces[i]))
            return true;
    return false;
}

static void unjoin(const Joiner *joiner, int32_t index)
{
    Link *link = &joiner->links[index];
    Link *other = &joiner->links[2 * joiner->elements->dim * link->tree + link->face];
    *other = (Link){.tree = NO_TREE, .group = other->group};
    *link = (Link){.tree = NO_TREE, .group = link->group};
}

/* Joins all faces, or else none and returns the first that meets no other. */
static const Face *join_moved(const Joiner *joiner, const Side *a, const Side *b,
                              const Motion *motion)
{
    for (int32_t i = 0; i < a->n_faces; i++) {
        const Face face = moved(&a->faces[i], motion);
        if (join_face(joiner, &face, b))
            continue;
        for (int32_t k = 0; k < i; k++)
            unjoin(joiner, a->faces[k].index);
        return &a->faces[i];
    }
    return NULL;
}

static const double *corner_of(const Face *face, int k)
{
    return face->points[(SAMPLES - 1) * (k % 2 + k / 2 * SAMPLES)];
}

/* The middle of a side, its mean outward normal times `sign`, and z. */
static Pose pose_of(int dim, const Side *side, int sign)
{
    Pose pose = {.directions[1] = {0, 0, 1}};
    for (const Face *face = side->faces; face < side->faces + side->n_faces; face++) {
        double first[3], second[3] = {0, 0, 1}, normal[3];
        vector_subtract(corner_of(face, dim == 3 ? 3 : 1), corner_of(face, 0), first);
        if (dim == 3)
            vector_subtract(corner_of(face, 2), corner_of(face, 1), second);
        vector_cross(first, second, normal);
        for (int c = 0; c < 3; c++) {
            pose.x[c] += face->centre[c] / side->n_faces;
            pose.directions[0][c] +=
                (face_is_left_handed(face->index % (2 * dim)) ? -sign : sign) * normal[c];
        }
    }
    return pose;
}

/* How far a point is from the line along a pose's first direction. Sets the second to point at it.
 */
static double aim_at(Pose *pose, const double x[3])
{
    double across[3];
    vector_subtract(x, pose->x, pose->directions[1]);
    vector_cross(pose->directions[0], pose->directions[1], across);
    return vector_length(across) / vector_length(pose->directions[0]);
}

static int compare_angles(const void *a, const void *b)
{
    const double x = ((const Rotation *)a)->angle, y = ((const Rotation *)b)->angle;
    return (x > y) - (x < y);
}

/* A new list of the rotations that may take one side to the other, the smallest first. The middles
 * and the normals must meet, and in 3D the outermost corner some corner as far out. */
static Rotation *list_rotations(int dim, const Side *a, const Side *b, int32_t *count)
{
    Pose from = pose_of(dim, a, 1), to = pose_of(dim, b, -1);
    Rotation *list = NEW(Rotation, 4 * (size_t)b->n_faces);
    double reach = 0;
    Pose outermost = from;
    for (int32_t i = 0; dim == 3 && i < 4 * a->n_faces; i++) {
        const double distance = aim_at(&from, corner_of(&a->faces[i / 4], i % 4));
        outermost = distance > reach ? from : outermost;
        reach = fmax(reach, distance);
    }
    *count = 0;
    for (int32_t i = 0; i < (dim == 3 ? 4 * b->n_faces : 1); i++)
        if (dim == 2 ||
            fabs(aim_at(&to, corner_of(&b->faces[i / 4], i % 4)) - reach) <= TOLERANCE * reach) {
            list[*count] = rotation_between(&outermost, &to);
            *count +=
                list[*count].angle > LEAST_ANGLE && isfinite(vector_length(list[*count].centre));
        }
    qsort(list, *count, sizeof *list, compare_angles);
    return list;
}

/* All pairs of sides share one rotation, which a later pair may have the other way round. */
static bool join_rotated(const Joiner *joiner, const Side *a, const Side *b)
{
    Joins *joins = joiner->joins;
    int32_t count = 2;
    Rotation *list = joins->face_sides ? NULL : list_rotations(joiner->elements->dim, a, b, &count);
    Motion motion = {0};
    bool joined = false;
    for (int32_t k = 0; k < count && !joined; k++) {
        motion = (Motion){.rotation = list ? list[k] : joins->rotation,
                          .times = list || k == 0 ? 1 : -1};
        joined = !join_moved(joiner, a, b, &motion);
    }
    free(list);
    if (!joined)
        return false;
    joins->rotation = motion.rotation;
    if (!joins->face_sides)
        joins->face_sides = NEW(uint8_t, joiner->n_links);
    for (int32_t i = 0; i < a->n_faces; i++) {
        joins->face_sides[a->faces[i].index] = motion.times > 0 ? ON_FIRST_SIDE : ON_SECOND_SIDE;
        joins->face_sides[b->faces[i].index] = motion.times > 0 ? ON_SECOND_SIDE : ON_FIRST_SIDE;
    }
    return true;
}

static bool match_sides(const Joiner *joiner, const Side *a, Side *b, bool may_rotate,
                        Origin origin)
{
    const int dim = joiner->elements->dim;
    const char *advice = !joiner->elements->sources
                             ? "the map must move both alike"
                             : "mesh both alike, with Gmsh's `Periodic` command";
    if (a->n_faces != b->n_faces)
        return error_at(joiner->error, origin,
                        "cannot join %s (%d faces) and %s (%d faces) periodically; %s", a->name,
                        a->n_faces, b->name, b->n_faces, advice);
    Motion motion = {0};
    for (int32_t i = 0; i < a->n_faces; i++)
        for (int c = 0; c < 3; c++)
            motion.shift[c] += (b->faces[i].centre[c] - a->faces[i].centre[c]) / a->n_faces;
    if (b->faces)
        qsort(b->faces, b->n_faces, sizeof *b->faces, compare_keys);
    const Face *lone = join_moved(joiner, a, b, &motion);
    for (int c = 0; c < 3 && !lone; c++)
        joiner->joins->repeats_along[c] |=
            fabs(motion.shift[c]) > 1e-6 * vector_length(motion.shift);
    if (!lone || (may_rotate && join_rotated(joiner, a, b)))
        return true;
    return error_at(
        joiner->error, origin,
        "cannot join %s and %s periodically: the face at %s meets no face when moved by "
        "%s%s; %s",
        a->name, b->name, vector_text(dim, lone->centre).text, vector_text(dim, motion.shift).text,
        !may_rotate                 ? ". A rotation needs `type = periodic` and `partner`"
        : joiner->joins->face_sides ? ", or by the mesh's one rotation"
                                    : ", and no rotation joins them either",
        advice);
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
                        ? match_sides(joiner, &sides[0], &sides[1], false, origin)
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
    const bool ok = has_a && has_b && match_sides(joiner, &a, &b, true, pair->origin);
    free(a.faces);
    free(b.faces);
    return ok;
}

/* Each pair of faces has its own translation. Those without one wait, as the two sides of a sector
 * about z, which is the only kind that Nek5000 has. */
static void join_file_pair(const Joiner *joiner, const int32_t indices[2], Side sides[2],
                           bool *waits)
{
    for (int s = 0; s < 2; s++)
        if (joiner->links[indices[s]].tree != NO_TREE || waits[indices[s]])
            return;
    const Face a = face_at(joiner->elements, indices[0]), b = face_at(joiner->elements, indices[1]);
    Motion motion = {0};
    vector_subtract(b.centre, a.centre, motion.shift);
    const Face image = moved(&a, &motion);
    if (join_if_equal(joiner, &image, &b)) {
        for (int c = 0; c < 3; c++)
            joiner->joins->repeats_along[c] |=
                fabs(motion.shift[c]) > 1e-3 * vector_length(motion.shift);
        return;
    }
    const double turn = a.centre[0] * b.centre[1] - a.centre[1] * b.centre[0];
    const bool is_half = fabs(turn) <= 1e-5 * vector_dot(motion.shift, motion.shift);
    const bool backwards = is_half ? a.key > b.key : turn < 0;
    for (int s = 0; s < 2; s++) {
        add_face(joiner->elements, indices[s], &sides[s != backwards]);
        waits[indices[s]] = true;
    }
}

static bool join_file_pairs(const Joiner *joiner)
{
    const Elements *elements = joiner->elements;
    int32_t *indices = faces_find(elements, elements->pairs, 2 * elements->n_pairs);
    bool *waits = NEW(bool, joiner->n_links);
    Side sides[2] = {0};
    for (int32_t i = 0; i < elements->n_pairs; i++)
        join_file_pair(joiner, &indices[2 * i], sides, waits);
    if (sides[1].faces)
        qsort(sides[1].faces, sides[1].n_faces, sizeof(Face), compare_keys);
    const Face *first = sides[0].faces;
    const bool ok =
        !first || !sides[1].faces || join_rotated(joiner, &sides[0], &sides[1]) ||
        elements_error(elements, first->index / (2 * elements->dim), first->centre,
                       "has a periodic face there that is no copy of its partner", joiner->error);
    free(sides[0].faces);
    free(sides[1].faces);
    free(waits);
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

/* Each step raises an element's smallest Jacobian by the shortest move of its nodes, as in
 * Kaczmarz's method. That may tangle a neighbour, so the steps go on until nothing moves. */
#include "mesh/untangle.h"

#include "base/memory.h"
#include "mesh/point_table.h"
#include "mesh/vector.h"

#include <string.h>

enum { ORDER = 2, MOST_NODES = 27, MOST_SWEEPS = 1000, PATIENCE = 100 };

/* Of the Jacobian over that of the straight element: where mending starts, and its aim. */
static const double TANGLED = 1e-3, MENDED = 0.03;

/* How readily a node of a boundary moves, compared with an inner one. */
static const double SURFACE_MOBILITY = 1e-3;

/* At a point, the slopes of the nodes' shape functions, and of those of the straight element. */
typedef struct {
    double curved[MOST_NODES][3], straight[8][3];
} Slopes;

typedef struct {
    ElementType type;
    int count;
    Slopes *at;
} Samples;

typedef struct {
    int dim;
    double (*points)[3];
    bool *on_surface;
    int *moved;         /* [point]: the last sweep that moved it */
    Samples samples[4]; /* by the axes of the simplex */
} Mender;

static void slopes_at(const Reference *reference, const double x[3], Slopes *slopes)
{
    const double h = 1e-5;
    for (int d = 0; d < reference->type.dim; d++)
        for (int side = -1; side <= 1; side += 2) {
            double near[3] = {x[0], x[1], x[2]}, weights[MOST_NODES];
            near[d] += side * h;
            const Barycentric point = reference_barycentric(reference->type, near);
            reference_weights(reference, &point, weights);
            for (int k = 0; k < reference->type.n_nodes; k++)
                slopes->curved[k][d] += side * weights[k] / (2 * h);
            reference_corner_weights(reference, &point, weights);
            for (int k = 0; k < reference->n_corners; k++)
                slopes->straight[k][d] += side * weights[k] / (2 * h);
        }
}

static const Samples *samples_for(Mender *mender, const Reference *reference)
{
    const ElementType type = reference->type;
    Samples *samples = &mender->samples[type.simplex];
    if (!memcmp(&samples->type, &type, sizeof type))
        return samples;
    free(samples->at);
    const int n = type.dim == 2 ? 13 : 7;
    *samples = (Samples){type, 0, NEW(Slopes, power(n, type.dim))};
    for (int i = 0; i < power(n, type.dim); i++) {
        double x[3] = {0};
        for (int d = 0, rest = i; d < type.dim; d++, rest /= n)
            x[d] = rest % n / (n - 1.0);
        if (reference_barycentric(type, x).at[3] > -1e-9)
            slopes_at(reference, x, &samples->at[samples->count++]);
    }
    return samples;
}

/* The determinant, and its slopes by the tangent along each axis. */
static double jacobian(const Mender *mender, const int32_t *nodes, int count,
                       const double (*slopes)[3], double cofactors[3][3])
{
    double tangents[3][3] = {[2] = {0, 0, mender->dim == 2}};
    for (int k = 1; k < count; k++)
        for (int d = 0; d < mender->dim; d++)
            for (int c = 0; c < 3; c++)
                tangents[d][c] +=
                    slopes[k][d] * (mender->points[nodes[k]][c] - mender->points[nodes[0]][c]);
    for (int d = 0; d < 3; d++)
        vector_cross(tangents[(d + 1) % 3], tangents[(d + 2) % 3], cofactors[d]);
    return vector_dot(tangents[0], cofactors[0]);
}

/* From node k to its place in the straight element. Returns whether that is more than rounding. */
static bool way_to_straight(const Mender *mender, Element element, int k, double way[3])
{
    const Barycentric point = reference_node(element.reference, k);
    const double *x = mender->points[element.nodes[k]];
    double weights[8];
    reference_corner_weights(element.reference, &point, weights);
    for (int c = 0; c < 3; c++) {
        way[c] = 0;
        for (int corner = 0; corner < element.reference->n_corners; corner++)
            way[c] += weights[corner] * (mender->points[element.nodes[corner]][c] - x[c]);
    }
    return vector_length(way) > 1e-6 * vector_distance(x, mender->points[element.nodes[0]]);
}

/* The least Jacobian over the straight one, with its slopes by the nodes. */
static double worst_jacobian(Mender *mender, Element element, double (*slopes)[3])
{
    const Reference *reference = element.reference;
    const Samples *samples = samples_for(mender, reference);
    double worst = INFINITY, cofactors[3][3];
    for (const Slopes *at = samples->at; at < samples->at + samples->count; at++) {
        const double straight =
            jacobian(mender, element.nodes, reference->n_corners, at->straight, cofactors);
        const double share =
            jacobian(mender, element.nodes, reference->type.n_nodes, at->curved, cofactors) /
            straight;
        if (!isfinite(share) || share >= worst)
            continue;
        worst = share;
        for (int k = 0; k < reference->type.n_nodes; k++)
            for (int c = 0; c < 3; c++)
                slopes[k][c] =
                    (at->curved[k][0] * cofactors[0][c] + at->curved[k][1] * cofactors[1][c] +
                     at->curved[k][2] * cofactors[2][c]) /
                    straight;
    }
    return worst;
}

/* The direction in which node k raises the Jacobian. Returns how far along that it may go. */
static double direction_of(const Mender *mender, Element element, int k, const double slope[3],
                           double direction[3])
{
    if (!mender->on_surface[element.nodes[k]]) {
        memcpy(direction, slope, 3 * sizeof *slope);
        /* The Jacobian is linear only in short moves. */
        return 0.05 *
               vector_distance(mender->points[element.nodes[k]], mender->points[element.nodes[0]]) /
               vector_length(slope);
    }
    double way[3];
    const bool helps = way_to_straight(mender, element, k, way) && vector_dot(way, slope) > 0;
    const double share =
        helps ? SURFACE_MOBILITY * vector_dot(way, slope) / vector_dot(way, way) : 0;
    for (int c = 0; c < 3; c++)
        direction[c] = share * way[c];
    return 1 / share;
}

/* Returns how far the Jacobian was below its aim, or 0 if the element was left alone. */
static double mend(Mender *mender, Element element, int sweep)
{
    const int first = element.reference->n_corners, end = element.reference->type.n_nodes;
    double slopes[MOST_NODES][3] = {0}, directions[MOST_NODES][3], gain = 0;
    const double worst = worst_jacobian(mender, element, slopes);
    /* Once it has changed, it needs a margin for what lies between the samples. */
    if (worst >= (sweep == 1 ? TANGLED : MENDED / 2))
        return 0;
    double step = INFINITY;
    for (int k = first; k < end; k++) {
        step = fmin(step, direction_of(mender, element, k, slopes[k], directions[k]));
        gain += vector_dot(directions[k], slopes[k]);
    }
    step = fmin(step, (MENDED - worst) / gain);
    for (int k = first; k < end && isfinite(step * gain); k++) {
        for (int c = 0; c < 3; c++)
            mender->points[element.nodes[k]][c] += step * directions[k][c];
        mender->moved[element.nodes[k]] = sweep;
    }
    return MENDED - worst;
}

/* A face is where one barycentric coordinate is 0. Those that only one cell has are the surface. */
static void mark_surface(Mender *mender, const Element *list, size_t count)
{
    PointTable faces = {NEW(Elements, 1)};
    uint8_t *uses = NEW(uint8_t, N_BARYCENTRIC * count);
    for (int marks = 0; marks < 2; marks++)
        for (const Element *element = list; element < list + count; element++)
            for (int m = 0; m < N_BARYCENTRIC; m++) {
                const Reference *reference = element->reference;
                PointKey key = 0;
                for (int k = 0; k < reference->n_corners; k++)
                    key += reference->nodes[k][m] ? 0 : point_key(element->nodes[k]);
                int32_t face;
                point_table_add(&faces, key, &face);
                const bool is_cell = reference->type.dim == mender->dim;
                const bool is_face =
                    m % 3 < mender->dim && (m < 4 || m % 3 >= reference->type.simplex);
                uses[face] += !marks && is_cell && is_face;
                for (int k = 0; marks && k < reference->type.n_nodes; k++)
                    mender->on_surface[element->nodes[k]] |=
                        !is_cell || (uses[face] == 1 && !reference->nodes[k][m]);
            }
    point_table_release(&faces);
    elements_free(faces.elements);
    free(uses);
}

/* In the first sweep those that are curved, and later those that have changed. */
static bool is_due(const Mender *mender, Element element, int sweep)
{
    const ElementType type = element.reference->type;
    double way[3];
    for (int k = element.reference->n_corners; k < type.n_nodes; k++)
        if (type.dim == mender->dim && type.order == ORDER &&
            (sweep == 1 ? way_to_straight(mender, element, k, way)
                        : mender->moved[element.nodes[k]] >= sweep - 1))
            return true;
    return false;
}

/* Gives up when the tangles have long stopped shrinking. */
static void sweep_until_still(Mender *mender, const Element *list, size_t count)
{
    double least = INFINITY;
    for (int sweep = 1, last = PATIENCE; least > 0 && sweep <= last && sweep <= MOST_SWEEPS;
         sweep++) {
        double lack = 0;
        for (size_t i = 0; i < count; i++)
            lack += is_due(mender, list[i], sweep) ? mend(mender, list[i], sweep) : 0;
        if (lack < 0.99 * least) {
            least = lack;
            last = sweep + PATIENCE;
        }
    }
}

Mending untangle(int dim, const Element *list, size_t count, double (*points)[3], size_t n_points)
{
    Mender mender = {dim, points, NEW(bool, n_points), NEW(int, n_points)};
    Mending mending = {0};
    double slopes[MOST_NODES][3];
    for (size_t i = 0; i < count; i++)
        mending.n_tangled +=
            is_due(&mender, list[i], 1) && worst_jacobian(&mender, list[i], slopes) < TANGLED;
    if (mending.n_tangled > 0) {
        double(*before)[3] =
            memcpy(memory_zeroed(n_points, sizeof *points), points, n_points * sizeof *points);
        mark_surface(&mender, list, count);
        sweep_until_still(&mender, list, count);
        for (size_t i = 0; i < n_points; i++)
            if (mender.on_surface[i])
                mending.surface_move =
                    fmax(mending.surface_move, vector_distance(before[i], points[i]));
        free(before);
    }
    for (int i = 0; i < COUNT(mender.samples); i++)
        free(mender.samples[i].at);
    free(mender.on_surface);
    free(mender.moved);
    return mending;
}

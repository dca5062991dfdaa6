/* Searches a tree of boxes over the walls' patches. The boxes lie along the wall, so they are thin
 * and rule out all but a patch or two, also from afar. */
#include "mesh/wall_distance.h"

#include "base/memory.h"
#include "mesh/vector.h"
#include "mesh/wall_distance_parts.h"

struct WallFinder {
    int dim;
    int32_t n_patches;
    WallPatch *patches;
    WallBox *boxes; /* of the nodes, each before its two subtrees */
    WallImages images;
    Rotation rotation;
    int most_turns; /* each way: to the next sector, or none */
};

/* A box and the patches in it. */
typedef struct {
    int32_t box, first, count;
} Node;

typedef struct {
    double x[3], squared_distance;
    int boundary;
} Search;

static inline Node child(Node node, int side)
{
    const int32_t half = node.count / 2;
    return side ? (Node){node.box + 2 * half, node.first + half, node.count - half}
                : (Node){node.box + 1, node.first, half};
}

static void grow(WallBox *box, const WallBox *inner)
{
    for (int d = 0; d < 3; d++) {
        double lower = 0, upper = 0;
        for (int k = 0; k < 3; k++) {
            const double cosine = vector_dot(box->axes[d], inner->axes[k]);
            lower += cosine * (cosine > 0 ? inner->lower[k] : inner->upper[k]);
            upper += cosine * (cosine > 0 ? inner->upper[k] : inner->lower[k]);
        }
        box->lower[d] = fmin(box->lower[d], lower);
        box->upper[d] = fmax(box->upper[d], upper);
    }
}

/* The coordinate in which the centres lie furthest apart. */
static int widest_axis(const WallPatch *patches, int32_t count)
{
    int axis = 0;
    double widest = 0;
    for (int c = 0; c < 3; c++) {
        double lower = INFINITY, upper = -INFINITY;
        for (int32_t i = 0; i < count; i++) {
            lower = fmin(lower, patches[i].centre[c]);
            upper = fmax(upper, patches[i].centre[c]);
        }
        if (upper - lower > widest) {
            widest = upper - lower;
            axis = c;
        }
    }
    return axis;
}

static int compare_centres(const void *a, const void *b, void *axis)
{
    const int c = *(const int *)axis;
    const double x = ((const WallPatch *)a)->centre[c], y = ((const WallPatch *)b)->centre[c];
    return (x > y) - (x < y);
}

static void build(WallFinder *finder, Node node)
{
    WallPatch *patches = finder->patches + node.first;
    int axis = widest_axis(patches, node.count);
    qsort_r(patches, node.count, sizeof *patches, compare_centres, &axis);
    WallBox *box = &finder->boxes[node.box];
    *box = patches[node.count / 2].box;
    if (node.count == 1)
        return;
    for (int32_t i = 0; i < node.count; i++)
        grow(box, &patches[i].box);
    build(finder, child(node, 0));
    build(finder, child(node, 1));
}

WallFinder *wall_finder_create(const CoarseMesh *mesh, const bool *walls)
{
    WallFinder *finder = NEW(WallFinder, 1);
    finder->dim = mesh->dim;
    finder->patches = wall_patches(mesh, walls, &finder->n_patches);
    if (finder->n_patches == 0)
        return finder;
    finder->boxes = NEW(WallBox, 2 * finder->n_patches - 1);
    build(finder, (Node){.count = finder->n_patches});
    finder->images = wall_images(mesh);
    finder->most_turns = mesh->rotation != NULL;
    finder->rotation = mesh->rotation ? *mesh->rotation : (Rotation){0};
    return finder;
}

void wall_finder_free(WallFinder *finder)
{
    if (!finder)
        return;
    for (int32_t i = 0; i < finder->n_patches; i++)
        free(finder->patches[i].terms);
    free(finder->patches);
    free(finder->boxes);
    free(finder->images.shifts);
    free(finder);
}

static inline double squared_gap(const WallBox *box, const double x[3])
{
    double sum = 0;
#pragma GCC unroll 3
    for (int d = 0; d < 3; d++) {
        const double along = vector_dot(x, box->axes[d]);
        const double above = along > box->lower[d] ? along : box->lower[d];
        const double gap = along - (above < box->upper[d] ? above : box->upper[d]);
        sum += gap * gap;
    }
    return sum;
}

static void visit(const WallFinder *finder, Node node, Search *search)
{
    if (node.count == 1) {
        const WallPatch *patch = &finder->patches[node.first];
        const double squared = patch->is_rectangle
                                   ? squared_gap(&finder->boxes[node.box], search->x)
                                   : wall_patch_squared_distance(patch, search->x);
        if (squared < search->squared_distance) {
            search->squared_distance = squared;
            search->boundary = patch->boundary;
        }
        return;
    }
    const double gaps[2] = {squared_gap(&finder->boxes[child(node, 0).box], search->x),
                            squared_gap(&finder->boxes[child(node, 1).box], search->x)};
    const int nearer = gaps[1] < gaps[0];
    if (gaps[nearer] < search->squared_distance)
        visit(finder, child(node, nearer), search);
    if (gaps[!nearer] < search->squared_distance)
        visit(finder, child(node, !nearer), search);
}

double wall_distance(const WallFinder *finder, const double x[3], int *boundary)
{
    const double point[3] = {x[0], x[1], finder->dim == 3 ? x[2] : 0};
    Search search = {.squared_distance = INFINITY, .boundary = NO_BOUNDARY};
    for (int times = -finder->most_turns; times <= finder->most_turns; times++)
        for (int i = 0; i < finder->images.count; i++) {
            vector_subtract(point, finder->images.shifts[i], search.x);
            if (times)
                rotation_move(&finder->rotation, times, search.x, search.x);
            if (squared_gap(finder->boxes, search.x) < search.squared_distance)
                visit(finder, (Node){.count = finder->n_patches}, &search);
        }
    if (boundary)
        *boundary = search.boundary;
    return sqrt(search.squared_distance);
}

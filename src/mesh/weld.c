#include "mesh/weld.h"

#include "base/memory.h"
#include "mesh/vector.h"

/* Of the shortest edge of either cell. Many meshes have passed through text of six digits. */
static const double TOLERANCE = 0.02;

enum { UNWELDED = -1 };

/* A k-d tree: the middle of each range of `order` divides it, along the axes in turn. */
typedef struct {
    int dim;
    double (*corners)[3];
    double *reach; /* [cell] */
    int32_t *order, *first;
} Welder;

static double coordinate(const Welder *welder, int32_t place, int axis)
{
    return welder->corners[welder->order[place]][axis];
}

/* Hoare's selection, between `low` and `high` inclusive. */
static void select_middle(Welder *welder, int32_t low, int32_t high, int32_t middle, int axis)
{
    while (low < high) {
        const double pivot = coordinate(welder, middle, axis);
        int32_t i = low, j = high;
        while (i <= j) {
            while (coordinate(welder, i, axis) < pivot)
                i++;
            while (coordinate(welder, j, axis) > pivot)
                j--;
            if (i <= j) {
                const int32_t corner = welder->order[i];
                welder->order[i++] = welder->order[j];
                welder->order[j--] = corner;
            }
        }
        low = j < middle ? i : low;
        high = middle < i ? j : high;
    }
}

static void build(Welder *welder, int32_t begin, int32_t end, int axis)
{
    if (end - begin < 2)
        return;
    const int32_t middle = begin + (end - begin) / 2;
    select_middle(welder, begin, end - 1, middle, axis);
    build(welder, begin, middle, (axis + 1) % welder->dim);
    build(welder, middle + 1, end, (axis + 1) % welder->dim);
}

static void weld_to(Welder *welder, int32_t corner, int32_t begin, int32_t end, int axis)
{
    if (begin == end)
        return;
    const int32_t middle = begin + (end - begin) / 2, other = welder->order[middle];
    const double *x = welder->corners[corner], reach = welder->reach[corner >> welder->dim];
    const double beyond = x[axis] - welder->corners[other][axis];
    if (welder->first[other] == UNWELDED && fabs(beyond) <= reach &&
        vector_distance(x, welder->corners[other]) <=
            fmin(reach, welder->reach[other >> welder->dim]))
        welder->first[other] = corner;
    if (beyond <= reach)
        weld_to(welder, corner, begin, middle, (axis + 1) % welder->dim);
    if (beyond >= -reach)
        weld_to(welder, corner, middle + 1, end, (axis + 1) % welder->dim);
}

static double shortest_edge(int dim, double (*corners)[3])
{
    double shortest = INFINITY;
    for (int k = 0; k < 1 << dim; k++)
        for (int d = 0; d < dim; d++)
            if (k >> d & 1)
                shortest = fmin(shortest, vector_distance(corners[k], corners[k ^ 1 << d]));
    return shortest;
}

int32_t *weld_corners(int dim, int32_t n_cells, double (*corners)[3])
{
    const int32_t count = n_cells << dim;
    Welder welder = {dim, corners, NEW(double, n_cells), NEW(int32_t, count), NEW(int32_t, count)};
    for (int32_t cell = 0; cell < n_cells; cell++)
        welder.reach[cell] = TOLERANCE * shortest_edge(dim, corners + (cell << dim));
    for (int32_t i = 0; i < count; i++) {
        welder.order[i] = i;
        welder.first[i] = UNWELDED;
    }
    build(&welder, 0, count, 0);
    for (int32_t i = 0; i < count; i++)
        if (welder.first[i] == UNWELDED) {
            welder.first[i] = i;
            weld_to(&welder, i, 0, count, 0);
        }
    free(welder.reach);
    free(welder.order);
    return welder.first;
}

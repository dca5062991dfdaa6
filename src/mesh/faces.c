#include "mesh/faces.h"

#include "base/memory.h"
#include "mesh/coarse.h"

#include <string.h>

/* A face's corner points; the last two are 0 in 2D. */
typedef struct {
    int32_t point[4];
} Corners;

/* Faces by their corners, with open addressing. A slot holds a face's index plus one. */
typedef struct {
    const Elements *elements;
    size_t mask;
    int32_t *slots;
} FaceTable;

static Corners corners_of(const Elements *elements, int32_t index)
{
    const int n_faces = 2 * elements->dim;
    Corners corners = {0};
    for (int k = 0; k < 1 << (elements->dim - 1); k++)
        corners.point[k] =
            elements_corner(elements, index / n_faces, face_corner(index % n_faces, k));
    return corners;
}

static Corners sorted(Corners corners)
{
    for (int i = 1; i < 4; i++)
        for (int j = i; j > 0 && corners.point[j] < corners.point[j - 1]; j--) {
            const int32_t point = corners.point[j];
            corners.point[j] = corners.point[j - 1];
            corners.point[j - 1] = point;
        }
    return corners;
}

/* The slot that holds the face with these corners, or else the empty one where it belongs. */
static int32_t *find_slot(const FaceTable *table, Corners corners)
{
    const Corners key = sorted(corners);
    uint64_t hash = 0;
    for (int k = 0; k < 4; k++)
        hash = (hash + key.point[k]) * 0x9e3779b97f4a7c15U;
    for (size_t i = hash >> 32;; i++) {
        int32_t *slot = &table->slots[i & table->mask];
        if (!*slot)
            return slot;
        const Corners other = sorted(corners_of(table->elements, *slot - 1));
        if (!memcmp(&key, &other, sizeof key))
            return slot;
    }
}

bool faces_join(int dim, Link *links, int32_t a, int32_t b, const int corners[4])
{
    const int n_faces = 2 * dim;
    if (dim == 3 && (corners[0] ^ corners[3]) != 3)
        return false;
    const bool swapped = (corners[0] ^ corners[1]) == 2;
    const bool mirrored = __builtin_parity(corners[0]) != swapped;
    if ((face_is_left_handed(a % n_faces) != face_is_left_handed(b % n_faces)) == mirrored)
        return false;
    links[a] = (Link){b / n_faces, links[a].group, b % n_faces, 0};
    links[b] = (Link){a / n_faces, links[b].group, a % n_faces, 0};
    for (int k = 0; k < 1 << (dim - 1); k++) {
        links[a].corners |= corners[k] << 2 * k;
        links[b].corners |= k << 2 * corners[k];
    }
    return true;
}

static bool join_by_points(const Elements *elements, Link *links, int32_t a, int32_t b)
{
    const int n = 1 << (elements->dim - 1);
    const Corners first = corners_of(elements, a), second = corners_of(elements, b);
    int corners[4] = {0};
    for (int k = 0; k < n; k++)
        for (int j = 0; j < n; j++)
            if (first.point[k] == second.point[j])
                corners[k] = j;
    return links[b].tree == NO_TREE && faces_join(elements->dim, links, a, b, corners);
}

static bool report_overlap(const Elements *elements, int32_t a, int32_t b, Error *error)
{
    const int n_faces = 2 * elements->dim;
    const double middle = 0.5;
    const int32_t cells[2] = {a / n_faces, b / n_faces};
    for (int i = 0; i < 2; i++) {
        double centre[1][3];
        elements_points(elements, cells[i], grid_in_cell(1, &middle), centre);
        elements_error(elements, cells[i], centre[0],
                       i ? "is that neighbour; one of the two must be mended"
                         : "is inverted, or overlaps a neighbour",
                       error);
    }
    return false;
}

/* The index of the cell's face that a facet is, or -1. */
static int32_t find_facet(const FaceTable *table, const Facet *facet)
{
    Corners corners = {0};
    memcpy(corners.point, facet->corners, sizeof(int32_t) << (table->elements->dim - 1));
    return *find_slot(table, corners) - 1;
}

/* A new array that flags the corners of cells that are not on the mesh's surface. */
static bool *inner_points(const Elements *elements, const Link *links)
{
    bool *inner = NEW(bool, elements->n_points);
    for (int outer = 0; outer < 2; outer++)
        for (int32_t index = 0; index < 2 * elements->dim * elements->n_cells; index++)
            if ((links[index].tree == NO_TREE) == outer) {
                const Corners corners = corners_of(elements, index);
                for (int k = 0; k < 1 << (elements->dim - 1); k++)
                    inner[corners.point[k]] = !outer;
            }
    return inner;
}

static GroupFaces *count_group_faces(const FaceTable *table, const Link *links)
{
    const Elements *elements = table->elements;
    GroupFaces *counts = NEW(GroupFaces, elements->n_groups + 1);
    bool *inner = NULL;
    for (int32_t i = 0; i < elements->n_facets; i++) {
        const Facet *facet = &elements->facets[i];
        GroupFaces *count = &counts[facet->group];
        const int32_t index = find_facet(table, facet);
        if (index >= 0) {
            ++*(links[index].tree == NO_TREE ? &count->outer : &count->between);
            continue;
        }
        inner = inner ? inner : inner_points(elements, links);
        bool inside = false;
        for (int k = 0; k < 1 << (elements->dim - 1); k++)
            inside |= inner[facet->corners[k]];
        ++*(inside ? &count->crossing : &count->loose);
    }
    free(inner);
    return counts;
}

static void assign_groups(const FaceTable *table, Link *links)
{
    const Elements *elements = table->elements;
    int32_t *sizes = NEW(int32_t, elements->n_groups + 1);
    sizes[elements->n_groups] = INT32_MAX;
    for (int32_t i = 0; i < elements->n_facets; i++)
        sizes[elements->facets[i].group]++;
    for (int32_t i = 0; i < elements->n_facets; i++) {
        const Facet *facet = &elements->facets[i];
        const int32_t index = find_facet(table, facet);
        if (index < 0 || links[index].tree != NO_TREE)
            continue;
        const int old = links[index].group, new = facet->group;
        if (sizes[new] < sizes[old] || (sizes[new] == sizes[old] && new < old))
            links[index].group = (int16_t) new;
    }
    free(sizes);
}

static FaceTable empty_table(const Elements *elements)
{
    size_t size = 16;
    while (size < (size_t)elements->n_cells * elements->dim * 3)
        size *= 2;
    return (FaceTable){elements, size - 1, NEW(int32_t, size)};
}

int32_t *faces_find(const Elements *elements, const Facet *facets, int32_t count)
{
    const FaceTable table = empty_table(elements);
    for (int32_t index = 0; index < 2 * elements->dim * elements->n_cells; index++)
        *find_slot(&table, corners_of(elements, index)) = index + 1;
    int32_t *indices = NEW(int32_t, count);
    for (int32_t i = 0; i < count; i++)
        indices[i] = find_facet(&table, &facets[i]);
    free(table.slots);
    return indices;
}

Link *faces_link(Elements *elements, Error *error)
{
    const int32_t n_faces = 2 * elements->dim * elements->n_cells;
    const FaceTable table = empty_table(elements);
    Link *links = NEW(Link, n_faces);
    bool ok = true;
    for (int32_t index = 0; ok && index < n_faces; index++) {
        links[index] = (Link){.tree = NO_TREE, .group = (int16_t)elements->n_groups};
        int32_t *slot = find_slot(&table, corners_of(elements, index));
        if (!*slot)
            *slot = index + 1;
        else if (join_by_points(elements, links, index, *slot - 1))
            links[index].group = links[*slot - 1].group = NO_BOUNDARY;
        else
            ok = report_overlap(elements, index, *slot - 1, error);
    }
    if (ok) {
        assign_groups(&table, links);
        free(elements->group_faces); /* a file's cells are linked again once they are turned */
        elements->group_faces = count_group_faces(&table, links);
    }
    free(table.slots);
    if (ok)
        return links;
    free(links);
    return NULL;
}

#include "mesh/plates.h"

#include "base/memory.h"
#include "base/text.h"
#include "mesh/vector.h"

enum { NONE = -1 };

/* A new array that flags the groups with a condition. */
static bool *groups_with_conditions(const Elements *elements, const MeshSettings *settings)
{
    bool *flags = NEW(bool, elements->n_groups);
    for (int i = 0; i < settings->n_conditioned; i++) {
        const int group = text_find(settings->conditioned[i],
                                    (const char *const *)elements->group_names, elements->n_groups);
        if (group >= 0)
            flags[group] = true;
    }
    return flags;
}

/* The ends of the cells' edges in 2D, listed by their point. End e belongs to face e / 2. */
typedef struct {
    const Elements *elements;
    int32_t *first, *next;
} Ends;

static int32_t point_at(const Elements *elements, int32_t end)
{
    return elements_corner(elements, end / 8, face_corner(end / 2 % 4, end % 2));
}

static Ends list_ends(const Elements *elements)
{
    const Ends ends = {elements, NEW(int32_t, elements->n_points),
                       NEW(int32_t, 8 * (size_t)elements->n_cells)};
    for (int32_t point = 0; point < elements->n_points; point++)
        ends.first[point] = NONE;
    for (int32_t end = 0; end < 8 * elements->n_cells; end++) {
        ends.next[end] = ends.first[point_at(elements, end)];
        ends.first[point_at(elements, end)] = end;
    }
    return ends;
}

static int cells_along(const Ends *ends, int32_t from, int32_t to)
{
    int count = 0;
    for (int32_t end = ends->first[from]; end != NONE; end = ends->next[end])
        count += point_at(ends->elements, end ^ 1) == to;
    return count;
}

/* The point near the middle of a line that inner edges join to both its ends, or NONE. */
static int32_t find_middle(const Ends *ends, const Facet *line, double middle[3])
{
    const Elements *elements = ends->elements;
    const int32_t a = line->corners[0], b = line->corners[1];
    for (int c = 0; c < 3; c++)
        middle[c] = (elements->points[a][c] + elements->points[b][c]) / 2;
    double nearest = vector_distance(elements->points[a], elements->points[b]) / 4;
    int32_t found = NONE;
    for (int32_t end = ends->first[a]; end != NONE; end = ends->next[end]) {
        const int32_t point = point_at(elements, end ^ 1);
        const double distance = vector_distance(elements->points[point], middle);
        if (distance < nearest && cells_along(ends, a, point) == 2 &&
            cells_along(ends, point, b) == 2) {
            nearest = distance;
            found = point;
        }
    }
    return cells_along(ends, a, b) ? NONE : found;
}

/* The nodes between the corners follow those. */
static void move_corners(Elements *elements, double (*shifts)[3])
{
    const int order = elements->order, n = order + 1;
    bool *moved = NEW(bool, elements->n_points);
    for (int32_t cell = 0; cell < elements->n_cells; cell++)
        for (int node = 0; node < n * n; node++) {
            const int32_t point = elements_nodes(elements, cell)[node];
            const int i = node % n, j = node / n;
            for (int k = 0; k < 4 && !moved[point]; k++)
                for (int c = 0; c < 2; c++)
                    elements->points[point][c] += shifts[elements_corner(elements, cell, k)][c] *
                                                  (k & 1 ? i : order - i) *
                                                  (k & 2 ? j : order - j) / (order * order);
            moved[point] = true;
        }
    free(moved);
}

void plates_mend(Elements *elements, const MeshSettings *settings)
{
    if (elements->dim != 2 || !elements->sources)
        return;
    bool *wanted = groups_with_conditions(elements, settings);
    const Ends ends = list_ends(elements);
    const int32_t n_lines = elements->n_facets;
    /* A group that also has faces on the surface is no plate. */
    for (const Facet *line = elements->facets; line < elements->facets + n_lines; line++)
        wanted[line->group] &= cells_along(&ends, line->corners[0], line->corners[1]) != 1;
    double(*shifts)[3] = memory_zeroed(elements->n_points, sizeof *shifts);
    RESIZE(elements->facets, 2 * (size_t)n_lines);
    for (Facet *line = elements->facets; line < elements->facets + n_lines; line++) {
        double middle[3];
        const int32_t point = wanted[line->group] ? find_middle(&ends, line, middle) : NONE;
        if (point == NONE)
            continue;
        vector_subtract(middle, elements->points[point], shifts[point]);
        elements->facets[elements->n_facets++] = (Facet){{point, line->corners[1]}, line->group};
        line->corners[1] = point;
    }
    if (elements->n_facets > n_lines) {
        move_corners(elements, shifts);
        elements_remark(elements,
                        memory_format("Moved %d nodes onto the straight lines of a plate, "
                                      "each of which spans two edges.",
                                      elements->n_facets - n_lines));
    }
    free(shifts);
    free(ends.first);
    free(ends.next);
    free(wanted);
}

/* As on the surface, a face in several groups takes the smallest. */
static void open_face(const Elements *elements, int32_t index, int32_t other, int group,
                      Link *links)
{
    const GroupFaces *counts = elements->group_faces;
    const int old = links[index].group;
    if (old < 0 || counts[group].between < counts[old].between ||
        (counts[group].between == counts[old].between && group < old))
        links[index].group = links[other].group = (int16_t)group;
}

void plates_open(Elements *elements, const MeshSettings *settings, Link *links)
{
    bool *opens = groups_with_conditions(elements, settings), any = false;
    for (int group = 0; group < elements->n_groups; group++) {
        const GroupFaces *faces = &elements->group_faces[group];
        opens[group] = faces->between > 0 &&
                       ((elements->parts_cells && elements->parts_cells[group]) ||
                        (opens[group] && faces->outer + faces->crossing + faces->loose == 0));
        any |= opens[group];
    }
    int32_t *indices = any ? faces_find(elements, elements->facets, elements->n_facets) : NULL;
    const int n_faces = 2 * elements->dim;
    for (int32_t i = 0; any && i < elements->n_facets; i++) {
        const int group = elements->facets[i].group;
        if (opens[group] && links[indices[i]].tree != NO_TREE)
            open_face(elements, indices[i],
                      n_faces * links[indices[i]].tree + links[indices[i]].face, group, links);
    }
    for (int32_t index = 0; any && index < n_faces * elements->n_cells; index++)
        if (links[index].group >= 0)
            links[index] = (Link){.tree = NO_TREE, .group = links[index].group};
    for (int group = 0; group < elements->n_groups; group++)
        if (opens[group]) {
            GroupFaces *faces = &elements->group_faces[group];
            *faces = (GroupFaces){.outer = faces->outer + 2 * faces->between};
        }
    free(indices);
    free(opens);
}

#include "mesh/gmsh_types.h"

#include "base/memory.h"

enum { POINT = 15 };

/* An element's corners have a bit for each axis. A face is given by its first corner and those at
 * the ends of its two axes; the triangles come first. */
typedef struct {
    int dim, simplex;
    int codes[MAX_ORDER], serendipity_codes[MAX_ORDER]; /* by order from 1; 0 where there is none */
    int corners[8];
    int n_edges, edges[12][2];
    int n_faces, n_triangles, faces[6][3];
} Family;

/* clang-format off */
static const Family FAMILIES[] = {
    {1, 1, {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {0},
     {0, 1},
     1, {{0, 1}}},
    {2, 1, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, {0, 16, 39, 40, 41, 57, 58, 59, 60, 61},
     {0, 1, 3, 2},
     4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    {2, 2, {2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, {0, 0, 20, 22, 24, 52, 53, 54, 55, 56},
     {0, 1, 2},
     3, {{0, 1}, {1, 2}, {2, 0}}},
    {3, 1, {5, 12, 92, 93, 94, 95, 96, 97, 98}, {0, 17, 99, 100, 101, 102, 103, 104, 105},
     {0, 1, 3, 2, 4, 5, 7, 6},
     12, {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3}, {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6},
          {6, 7}},
     6, 0, {{0, 3, 1}, {0, 1, 4}, {0, 4, 3}, {1, 2, 5}, {2, 3, 6}, {4, 5, 7}}},
    {3, 2, {6, 13, 90, 91, 106, 107, 108, 109, 110}, {0, 18, 111, 112, 113, 114, 115, 116, 117},
     {0, 1, 2, 4, 5, 6},
     9, {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
     5, 2, {{0, 2, 1}, {3, 4, 5}, {0, 1, 3}, {0, 3, 2}, {1, 2, 4}}},
    {3, 3, {4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, {0, 0, 137, 32, 33, 79, 80, 81, 82, 83},
     {0, 1, 2, 4},
     6, {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
     4, 4, {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}},
};
/* clang-format on */

bool gmsh_type(int code, ElementType *type)
{
    for (int order = 1; code > 0 && order <= MAX_ORDER; order++)
        for (const Family *family = FAMILIES; family < FAMILIES + COUNT(FAMILIES); family++) {
            const bool complete = family->codes[order - 1] == code;
            if (!complete && family->serendipity_codes[order - 1] != code)
                continue;
            *type = (ElementType){family->dim, family->simplex, order};
            type->n_nodes = complete ? element_complete_nodes(*type)
                                     : element_corners(*type) + family->n_edges * (order - 1);
            return true;
        }
    *type = (ElementType){.order = 1, .n_nodes = 1};
    return code == POINT;
}

bool gmsh_is_pyramid(int code)
{
    return code == 7 || code == 14 || code == 19 || (code >= 118 && code <= 131);
}

/* An element, or the inside of a part of one: its first place, and the step along each axis. */
typedef struct {
    ElementType type;
    int origin, step[3];
} Patch;

static const Family *family_of(Patch patch)
{
    const Family *family = FAMILIES;
    while (family->dim != patch.type.dim || family->simplex != patch.type.simplex)
        family++;
    return family;
}

static int corner_place(Patch patch, int corner)
{
    int place = patch.origin;
    for (int d = 0; d < patch.type.dim; d++)
        place += (family_of(patch)->corners[corner] >> d & 1) * patch.type.order * patch.step[d];
    return place;
}

static int step_between(Patch patch, int from, int to)
{
    return (corner_place(patch, to) - corner_place(patch, from)) / patch.type.order;
}

static Patch interior(Patch patch)
{
    patch.type.order -= patch.type.simplex + 1;
    for (int d = 0; d < patch.type.dim; d++)
        patch.origin += patch.step[d];
    return patch;
}

static int *list_places(Patch patch, int *next);

/* The inside of a prism is no prism of one order: it is a line above each node of a triangle. */
static int *list_prism_interior(Patch prism, int *next)
{
    const int order = prism.type.order;
    int feet[MAX_ORDER * MAX_ORDER];
    const Patch base = {{2, 2, order}, prism.origin, {prism.step[0], prism.step[1]}};
    const int *end = list_places(interior(base), feet);
    for (const int *foot = feet; foot < end; foot++)
        next = list_places(interior((Patch){{1, 1, order}, *foot, {prism.step[2]}}), next);
    return next;
}

/* Corners, then the insides of the edges, of the faces and of the patch, each in the same way. */
static int *list_places(Patch patch, int *next)
{
    const Family *family = family_of(patch);
    const int order = patch.type.order;
    if (order == 0)
        *next++ = patch.origin;
    if (order <= 0)
        return next;
    for (int corner = 0; corner < element_corners(patch.type); corner++)
        *next++ = corner_place(patch, corner);
    for (int e = 0; e < family->n_edges; e++) {
        const int *edge = family->edges[e];
        for (int i = 1; i < order; i++)
            *next++ = corner_place(patch, edge[0]) + i * step_between(patch, edge[0], edge[1]);
    }
    for (int f = 0; f < family->n_faces; f++) {
        const int *c = family->faces[f];
        const Patch face = {{2, f < family->n_triangles ? 2 : 1, order},
                            corner_place(patch, c[0]),
                            {step_between(patch, c[0], c[1]), step_between(patch, c[0], c[2])}};
        next = list_places(interior(face), next);
    }
    if (family->dim == 3 && family->simplex == 2)
        return list_prism_interior(patch, next);
    return family->dim == 1 ? next : list_places(interior(patch), next);
}

void gmsh_node_places(ElementType type, int *places)
{
    const int n = type.order + 1;
    list_places((Patch){type, 0, {1, n, n * n}}, places);
}

#include "mesh/gmsh_types.h"

#include "base/memory.h"
#include "mesh/elements.h"

enum { POINT = 15 };

/* Codes by order from 1; 0 where there is none. */
static const int LINES[MAX_ORDER] = {1, 8, 26, 27, 28, 62, 63, 64, 65, 66};
static const int TRIANGLES[MAX_ORDER] = {2, 9, 21, 23, 25, 42, 43, 44, 45, 46};
static const int EDGE_TRIANGLES[MAX_ORDER] = {0, 0, 20, 22, 24, 52, 53, 54, 55, 56};
static const int QUADS[MAX_ORDER] = {3, 10, 36, 37, 38, 47, 48, 49, 50, 51};
static const int EDGE_QUADS[MAX_ORDER] = {0, 16, 39, 40, 41, 57, 58, 59, 60, 61};
static const int HEXES[MAX_ORDER] = {5, 12, 92, 93, 94, 95, 96, 97, 98};
static const int EDGE_HEXES[MAX_ORDER] = {0, 17, 99, 100, 101, 102, 103, 104, 105};

bool gmsh_type(int code, GmshType *type)
{
    *type = (GmshType){0, 1, 1, false};
    for (int p = 1; code > 0 && p <= MAX_ORDER; p++) {
        const struct {
            const int *codes;
            GmshType type;
        } families[] = {{LINES, {1, p, p + 1, false}},
                        {TRIANGLES, {2, p, (p + 1) * (p + 2) / 2, true}},
                        {EDGE_TRIANGLES, {2, p, 3 * p, true}},
                        {QUADS, {2, p, power(p + 1, 2), false}},
                        {EDGE_QUADS, {2, p, 4 * p, false}},
                        {HEXES, {3, p, power(p + 1, 3), false}},
                        {EDGE_HEXES, {3, p, 12 * p - 4, false}}};
        for (int i = 0; i < COUNT(families); i++)
            if (families[i].codes[p - 1] == code) {
                *type = families[i].type;
                return true;
            }
    }
    return code == POINT;
}

const char *gmsh_unsupported_name(int code)
{
    if (code == 4 || code == 11 || (code >= 29 && code <= 33) || (code >= 71 && code <= 75) ||
        (code >= 79 && code <= 83) || code == 137)
        return "tetrahedra";
    if (code == 6 || code == 13 || code == 18 || code == 90 || code == 91 ||
        (code >= 106 && code <= 117))
        return "prisms";
    if (code == 7 || code == 14 || code == 19 || (code >= 118 && code <= 131))
        return "pyramids";
    return NULL;
}

/* A segment, square or cube of nodes: its first place, and the step along each of its axes. */
typedef struct {
    int dim, order, origin, step[3];
} Patch;

static int corner_place(Patch patch, int corner)
{
    const int bits = corner ^ (corner >> 1 & 1); /* Gmsh goes round each face */
    int place = patch.origin;
    for (int d = 0; d < patch.dim; d++)
        place += (bits >> d & 1) * patch.order * patch.step[d];
    return place;
}

static int step_between(Patch patch, int from, int to)
{
    return (corner_place(patch, to) - corner_place(patch, from)) / patch.order;
}

static Patch interior(Patch patch)
{
    patch.order -= 2;
    for (int d = 0; d < patch.dim; d++)
        patch.origin += patch.step[d];
    return patch;
}

/* Corners, then the insides of the edges, of the faces and of the patch, each in the same way. */
static int *list_places(Patch patch, int *next)
{
    static const int quad_edges[4][2] = {{0, 1}, {1, 2}, {2, 3}, {3, 0}};
    static const int hex_edges[12][2] = {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                                         {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}};
    /* A face's first corner, and those at the ends of its two axes. */
    static const int hex_faces[6][3] = {{0, 3, 1}, {0, 1, 4}, {0, 4, 3},
                                        {1, 2, 5}, {2, 3, 6}, {4, 5, 7}};
    if (patch.order == 0)
        *next++ = patch.origin;
    if (patch.order <= 0)
        return next;
    for (int corner = 0; corner < 1 << patch.dim; corner++)
        *next++ = corner_place(patch, corner);
    for (int e = 0; e < (patch.dim == 2 ? 4 : 12); e++) {
        const int *edge = patch.dim == 2 ? quad_edges[e] : hex_edges[e];
        for (int i = 1; i < patch.order; i++)
            *next++ = corner_place(patch, edge[0]) + i * step_between(patch, edge[0], edge[1]);
    }
    for (int f = 0; patch.dim == 3 && f < 6; f++) {
        const int *c = hex_faces[f];
        const Patch face = {2,
                            patch.order,
                            corner_place(patch, c[0]),
                            {step_between(patch, c[0], c[1]), step_between(patch, c[0], c[2])}};
        next = list_places(interior(face), next);
    }
    return list_places(interior(patch), next);
}

void gmsh_node_places(int dim, int order, int *places)
{
    const int n = order + 1;
    list_places((Patch){dim, order, 0, {1, n, n * n}}, places);
}

/* Quadrilaterals or hexahedra as a box or a file gives them, with their geometry. */
#ifndef WHORL_MESH_ELEMENTS_H
#define WHORL_MESH_ELEMENTS_H

#include "base/integers.h"
#include "mesh/settings.h"

#include <stdint.h>

enum { MAX_ORDER = 10, MAX_ELEMENT_NODES = (MAX_ORDER + 1) * (MAX_ORDER + 1) * (MAX_ORDER + 1) };
enum { MAX_TREES = 100000000, MAX_POINTS = 1000000000, MAX_GROUPS = 10000 };

#define MAX_COORDINATE 1e30

/* What a tree costs while the mesh and a forest on it are built, apart from its points. */
enum { BYTES_PER_TREE = 800, BYTES_PER_POINT = 48 };

/* A face that belongs to a named group. */
typedef struct {
    int32_t corners[4]; /* points, in any order */
    int group;
} Facet;

/* How many of a group's faces lie where. Only the first kind can be a boundary. */
typedef struct {
    int32_t outer;    /* on the surface of the mesh */
    int32_t between;  /* shared by two cells */
    int32_t crossing; /* inside the domain, but no face of a cell */
    int32_t loose;    /* any other that is no face of a cell */
} GroupFaces;

/* Where a file defines a cell. */
typedef struct {
    int64_t tag;
    int line;
} Source;

typedef struct Elements {
    int dim, order;
    int32_t n_cells, n_points;
    double (*points)[3];
    int32_t *nodes;     /* [cell][(order + 1)^dim]: points, equispaced and lexicographic */
    const Formula *map; /* or NULL */
    bool maps_nodes;    /* the map comes before the interpolation, not after it */
    Origin origin;      /* of the box or the file */
    Source *sources;    /* [cell], or NULL for a box */
    int32_t n_facets;
    Facet *facets;
    int n_groups;
    char **group_names;
    bool *parts_cells; /* [group]: it is a boundary also between two cells; or NULL */
    int32_t n_pairs;
    Facet *pairs;            /* [pair][2]: the faces that the file itself joins periodically */
    GroupFaces *group_faces; /* once the faces are linked */
    char *remarks;           /* lines on what was done to the file's mesh, or NULL */
} Elements;

/* A tensor grid in the unit cell; axes beyond the dimension are ignored. */
typedef struct {
    int n[3];
    const double *at[3];
} PointGrid;

/* The cell's corner that is corner k of a face. */
static inline int face_corner(int face, int k)
{
    const int axis = face / 2, below = k & ((1 << axis) - 1);
    return below | (face & 1) << axis | (k - below) << 1;
}

static inline int32_t *elements_nodes(const Elements *elements, int32_t cell)
{
    return elements->nodes + (size_t)cell * power(elements->order + 1, elements->dim);
}

/* The point at a cell's corner. */
static inline int32_t elements_corner(const Elements *elements, int32_t cell, int corner)
{
    const int n = elements->order + 1;
    const int node = (corner & 1) + n * ((corner >> 1 & 1) + n * (corner >> 2));
    return elements_nodes(elements, cell)[node * elements->order];
}

/* Group n_groups stands for the faces that are in none. */
static inline const char *elements_group_name(const Elements *elements, int group)
{
    return group < elements->n_groups ? elements->group_names[group] : "unnamed";
}

Elements *elements_box(const MeshSettings *settings, Error *error);
void elements_free(Elements *elements);

/* An error at `origin` unless so many cells and points can be numbered and held. */
bool elements_fit(double n_cells, double n_points, Origin origin, Error *error);

/* Takes over a sentence for the remarks. */
void elements_remark(Elements *elements, char *sentence);

/* The place on the Morton curve of a point of the unit cube. Checkpoints rely on this order. */
uint64_t elements_morton_key(const double x[3]);

/* The bounds of the cells' corners, before the map. Returns the longest side. */
double elements_bounds(const Elements *elements, double lower[3], double upper[3]);

/* The same abscissae along every axis, and the part of such a grid's plane that lies on a face. */
PointGrid grid_in_cell(int n, const double *abscissae);
PointGrid grid_on_face(int face, int n, const double *abscissae);

/* The grid's physical points, map included, with x fastest. */
void elements_points(const Elements *elements, int32_t cell, PointGrid grid, double (*points)[3]);

/* Adds an input error that names the cell and a point, followed by `problem`. */
bool elements_error(const Elements *elements, int32_t cell, const double x[3], const char *problem,
                    Error *error);

#endif

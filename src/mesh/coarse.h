/* The coarse mesh: the roots of the forest, with their geometry and boundaries. Every rank sees
 * all of it. Corners, nodes and faces are in lexicographic order with x fastest; face 2d + s is
 * side s of axis d. */
#ifndef WHORL_MESH_COARSE_H
#define WHORL_MESH_COARSE_H

#include "base/text.h"
#include "mesh/rotation.h"
#include "mesh/settings.h"

#include <stdint.h>
#include <stdio.h>

enum { NO_BOUNDARY = -1 };
enum { COARSE_MAX_ABSCISSAE = 32 };

typedef struct {
    int dim;
    int order; /* of the trees' geometry, before any map */
    int32_t n_trees;
    int n_boundaries;       /* those that periodicity has not joined */
    char **boundary_names;  /* in UTF-8 */
    int16_t *face_boundary; /* [tree][2 dim]: a boundary or NO_BOUNDARY */
    bool repeats_along[3];  /* some periodic translation has a part along this axis */
    Rotation *rotation;     /* that joins the sides of a sector, or NULL */
    int n_inner;
    const char **inner_names; /* the groups inside the domain that are no boundary */
    const char *remarks;      /* lines on what was done to the file's mesh, or NULL */

    double bytes_on_machine, bytes_in_all; /* of the ranks' copies, from coarse_create_shared() */

    /* Private to the mesh layer. */
    void *block; /* the arrays, if the ranks of a machine share them */
    size_t block_bytes;
    uint64_t fingerprint;
    struct Elements *elements;
    struct Connectivity *connectivity;
    uint8_t *tree_sides; /* [tree][3^dim], in a sector */
    int n_joined;
    char **joined_names;
} CoarseMesh;

/* A leaf or ancestor in a tree: it spans [position, position + 1] / 2^level on each axis. */
typedef struct {
    int32_t tree;
    int32_t level;
    int32_t position[3];
} Cell;

/* The settings must outlive the mesh. Not collective: every rank reads the same input. */
CoarseMesh *coarse_create(const MeshSettings *settings, Error *error);
void coarse_free(CoarseMesh *mesh);

/* Collective: the same, but the ranks of a machine share one copy, which only one of them makes.
 * coarse_free() is still not collective, and ends in coarse_detach() for such a mesh. */
CoarseMesh *coarse_create_shared(const MeshSettings *settings, MPI_Comm comm, Error *error);
void coarse_detach(CoarseMesh *mesh);

/* The same from cells that have been read already. Takes them over, also when it fails. */
CoarseMesh *coarse_from_elements(struct Elements *elements, const MeshSettings *settings,
                                 Error *error);

/* Physical coordinates, map included, of the tensor grid of the n abscissae in [0, 1] in a cell.
 * z is 0 in 2D. Safe on several threads. */
void coarse_cell_points(const CoarseMesh *mesh, Cell cell, int n, const double *abscissae,
                        double (*points)[3]);

/* The boundary on which a cell's face lies, or NO_BOUNDARY. */
int coarse_cell_boundary(const CoarseMesh *mesh, Cell cell, int face);

/* Whether the mesh had a boundary of this name in any letter case, which periodicity has joined to
 * another. */
bool coarse_is_joined(const CoarseMesh *mesh, const char *name);

/* For a name that no boundary has: a new string on why the file's group of that name is none, or
 * NULL if there is no such group. */
char *coarse_why_no_boundary(const CoarseMesh *mesh, const char *name);

/* The remarks, and a line of warning for each boundary whose group has faces that are ignored. */
void coarse_print_warnings(const CoarseMesh *mesh, FILE *stream);

/* The volume, and each boundary's area, by Gauss quadrature with the map included. */
double coarse_volume(const CoarseMesh *mesh);
double coarse_boundary_area(const CoarseMesh *mesh, int boundary);
int64_t coarse_boundary_faces(const CoarseMesh *mesh, int boundary);

/* The box around the corners and midpoints of a boundary's faces. */
void coarse_boundary_bounds(const CoarseMesh *mesh, int boundary, double ends[2][3]);

/* "from (x, y) to (x, y)": that box, by which a user can find it. */
Phrase coarse_boundary_place(const CoarseMesh *mesh, int boundary);

/* Identifies the trees, their order, their connections and their shape to about a millionth of
 * the mesh's size, so that it does not depend on a machine's rounding. Names do not count. */
uint64_t coarse_fingerprint(const CoarseMesh *mesh);

#endif

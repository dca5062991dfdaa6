/* Meshes for tests. Each rank writes its own copy of a file. */
#ifndef WHORL_TESTS_MESHES_H
#define WHORL_TESTS_MESHES_H

#include "mesh/forest.h"
#include "mesh/leaves.h"

/* A box from 0 to 1 with nx x ny x nz cells; nz is ignored in 2D. */
MeshSettings meshes_box(int dim, int nx, int ny, int nz);

/* Turns the settings of a box into those of a temporary Gmsh file with the same cells and boundary
 * names. Each cell gets a seeded random corner numbering, mirrored ones too, which is kept. */
void meshes_scramble(MeshSettings *settings, uint64_t seed);

/* A new temporary file with this content; the caller removes it and frees the name. */
char *meshes_write(const void *content, size_t size);

/* Parses a formula that must be valid. */
Formula *meshes_formula(const char *text);

/* Adds a region of local refinement. */
void meshes_refine(MeshSettings *settings, const char *where, int level);

/* These fail the test, with the message, on an error. The forest is on MPI_COMM_WORLD. */
CoarseMesh *meshes_coarse(const MeshSettings *settings);
Forest *meshes_forest(const CoarseMesh *coarse, const MeshSettings *settings);

/* Fails the test unless this is an input error whose message holds the text. */
void meshes_assert_error(const Error *error, const char *text);

/* The index of a boundary that must exist. */
int meshes_boundary(const CoarseMesh *coarse, const char *name);

/* Removes the file, and frees the map and the regions. */
void meshes_release(MeshSettings *settings);

/* leaves_change() for any marks, which balancing may overrule. */
Forest *meshes_adapt(const Forest *old, const int8_t *marks);

#endif

/* Grids and fields for tests. */
#ifndef WHORL_TESTS_GRIDS_H
#define WHORL_TESTS_GRIDS_H

#include "fem/grid.h"
#include "tests/support/meshes.h"

/* Features of a test mesh, which combine. The maps keep the unit box's volume. */
enum { MESH_DEFORMED = 1, MESH_CURVED = 2, MESH_HANGING = 4, MESH_ROTATED = 8, MESH_PERIODIC = 16 };

typedef struct {
    MeshSettings settings;
    CoarseMesh *coarse;
    Forest *forest;
} TestMesh;

/* The unit box with n cells across. */
MeshSettings grids_settings(int dim, int n, int features);
TestMesh *grids_mesh(MeshSettings settings);
void grids_mesh_free(TestMesh *mesh);

Grid *grids_create(const TestMesh *mesh, int degree, Backend backend);

/* New fields. The random one depends only on the seed and the nodes' places. */
double *grids_field(const Grid *grid, const char *formula);
double *grids_random(const Grid *grid, int components, uint64_t seed);

/* The norm of a - b over that of b. */
double grids_difference(const Space *space, int components, const double *a, const double *b);

#endif

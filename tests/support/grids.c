#include "tests/support/grids.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "tests/support/harness.h"

MeshSettings grids_settings(int dim, int n, int features)
{
    static const char *const deformed[] = {"x + 0.3*y*(x-0.5)*2/3 - 0.1*(x-0.5), y",
                                           "x + 0.2*(y-0.5)*(x-0.5), y + 0.2*(z-0.5)*y, z"};
    static const char *const curved[] = {
        "x + 0.04*sin(2*pi*x)*sin(2*pi*y), y + 0.03*sin(2*pi*x)*sin(2*pi*y)",
        "x + 0.04*sin(2*pi*x)*sin(2*pi*y), y + 0.03*sin(2*pi*y)*sin(2*pi*z), "
        "z + 0.03*sin(2*pi*z)*sin(2*pi*x)"};
    MeshSettings settings = meshes_box(dim, n, n, n);
    if (features & MESH_ROTATED)
        meshes_scramble(&settings, 11);
    if (features & (MESH_DEFORMED | MESH_CURVED))
        settings.map = meshes_formula(features & MESH_CURVED ? curved[dim - 2] : deformed[dim - 2]);
    if (features & MESH_HANGING)
        meshes_refine(&settings, "x < 0.3 && y < 0.3 && z < 0.3", 1);
    for (int d = 0; d < dim; d++)
        settings.periodic[d] = features & MESH_PERIODIC;
    return settings;
}

TestMesh *grids_mesh(MeshSettings settings)
{
    TestMesh *mesh = NEW(TestMesh, 1);
    mesh->settings = settings;
    mesh->coarse = meshes_coarse(&mesh->settings);
    mesh->forest = meshes_forest(mesh->coarse, &mesh->settings);
    return mesh;
}

void grids_mesh_free(TestMesh *mesh)
{
    forest_free(mesh->forest);
    coarse_free(mesh->coarse);
    meshes_release(&mesh->settings);
    free(mesh);
}

Grid *grids_create(const TestMesh *mesh, int degree, Backend backend)
{
    Error error = {0};
    Grid *grid = grid_create(mesh->forest, degree, backend, (Origin){0}, &error);
    if (!grid)
        fail_msg("%s", error.message);
    return grid;
}

double *grids_field(const Grid *grid, const char *formula)
{
    Formula *parsed = meshes_formula(formula);
    double *field = field_create(grid->space, formula_size(parsed));
    grid_interpolate(grid, parsed, 0, field);
    formula_free(parsed);
    return field;
}

double *grids_random(const Grid *grid, int components, uint64_t seed)
{
    double *field = field_create(grid->space, components);
    for (int32_t i = 0; i < grid->space->n_nodes; i++) {
        double x[3];
        grid_node(grid, i, x);
        uint64_t state = seed;
        for (int d = 0; d < 3; d++) {
            state = (state ^ state >> 29) + (uint64_t)llround(x[d] * 1000003.1);
            harness_random(&state);
        }
        for (int c = 0; c < components; c++)
            field[c * grid->space->stride + i] = harness_random(&state);
    }
    exchange_agree(grid->space, field, components);
    return field;
}

double grids_difference(const Space *space, int components, const double *a, const double *b)
{
    double *gap = field_create(space, components);
    field_combine(space, components, gap, 2, (double[]){1, -1},
                  (double *[]){(double *)a, (double *)b});
    const double squared = field_dot(space, components, gap, gap, NULL);
    free(gap);
    return sqrt(squared / field_dot(space, components, b, b, NULL));
}

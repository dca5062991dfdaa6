/* The pressure solver's iterations for a reduction of 1e-8, and that its answer is one. */
#include "base/memory.h"
#include "linear/laplace_operator.h"
#include "linear/poisson.h"
#include "tests/support/grids.h"
#include "tests/support/harness.h"

/* `defect` bounds the true residual, which rounding keeps above the solver's on thin cells. */
static int iterations_to(const TestMesh *mesh, int degree, const char *open, double defect)
{
    bool fixed[6] = {0};
    if (open)
        fixed[meshes_boundary(mesh->coarse, open)] = true;
    Grid *grid = grids_create(mesh, degree, BACKEND_AUTO);
    const Space *space = grid->space;
    Poisson *poisson = poisson_create(space, grid->geometry, fixed);
    double *b = grids_random(grid, 1, 3), *x = field_create(space, 1), *r = field_create(space, 1);
    double *smooth = grids_field(grid, "cos(3*x + y)");
    field_combine(space, 1, b, 2, (double[]){1, 1}, (double *[]){b, smooth});
    const double mean = open ? 0 : grid_mean(grid, b);
    FOR_NODES (space, i)
        r[i] = b[i] = grid->mass[i] * (b[i] - mean);
    const Outcome outcome = poisson_solve(poisson, NULL, grid->mass, x, r, (Goal){1e-8, 1});
    assert_true(outcome.converged);

    const Operator matrix = laplace_operator(poisson->laplacian);
    matrix.apply(matrix.context, x, r, &(Hook){0});
    node_set_clear(&poisson->fixed, r, 0, space->n_nodes);
    node_set_clear(&poisson->fixed, b, 0, space->n_nodes);
    assert_below(grids_difference(space, 1, r, b), defect);
    free(smooth);
    free(b);
    free(x);
    free(r);
    poisson_free(poisson);
    grid_free(grid);

    return outcome.iterations;
}

static int iterations(const TestMesh *mesh, int degree, const char *open)
{
    return iterations_to(mesh, degree, open, 2e-8);
}

static void iterations_stay_few_over_degrees_and_refinements(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int k = harness_is_slow() ? 5 : 0; k < (harness_is_slow() ? 6 : 8); k++) {
            const int level = k / 2, local = k % 2;
            MeshSettings settings = grids_settings(dim, dim == 3 ? 1 : 4, 0);
            settings.refine = level;
            if (local)
                meshes_refine(&settings, "x + y + z < 0.2", level + 2);
            TestMesh *mesh = grids_mesh(settings);
            for (int degree = 1; degree <= 8; degree += dim == 3 && level == 3 ? 3 : 1)
                assert_below(iterations(mesh, degree, degree % 2 ? "xmax" : NULL), 15);
            grids_mesh_free(mesh);
        }
}

static void stretched_and_curved_meshes_take_at_most_25(void **state)
{
    (void)state;
    MeshSettings channel = meshes_box(3, 4, 8, 3);
    channel.periodic[0] = channel.periodic[2] = true;
    channel.map = meshes_formula("15*x, y, 11.25*z");
    const MeshSettings cases[] = {channel, {.file = "cases/meshes/cylinder-3d.msh"}};
    for (int k = 0; k < COUNT(cases); k++) {
        TestMesh *mesh = grids_mesh(cases[k]);
        for (int degree = 2; degree <= (harness_is_slow() ? 2 : 7); degree += 5)
            assert_below(iterations(mesh, degree, k ? "outlet" : NULL), 25);
        mesh->settings.file = NULL; /* or it would be removed as a temporary one */
        grids_mesh_free(mesh);
    }
}

/* Every cell has its own axes, so the stacks must turn and reverse them. */
static void thin_layers_take_no_more_than_cubes(void **state)
{
    (void)state;
    for (int k = 0; k < 4; k++) {
        const int dim = 2 + k % 2;
        MeshSettings settings = meshes_box(dim, 3, 6, 3);
        meshes_scramble(&settings, k);
        settings.map = meshes_formula(dim == 2 ? "x, (y + y^3 + 0.3*y*sin(3*x))/200"
                                               : "x, (y + y^3 + 0.3*y*sin(3*x + z))/200, z");
        TestMesh *mesh = grids_mesh(settings);
        for (int degree = 2 + k; degree <= 8; degree += dim + 1)
            assert_below(iterations(mesh, degree, k / 2 ? "xmax" : NULL), 12);
        grids_mesh_free(mesh);
    }
}

static void single_precision_bears_boxes_of_2000_to_1(void **state)
{
    (void)state;
    MeshSettings settings = meshes_box(2, 3, 6, 0);
    settings.map = meshes_formula("x, y/1000");
    TestMesh *mesh = grids_mesh(settings);
    assert_below(iterations_to(mesh, 8, "xmax", 1e-5), 12);
    grids_mesh_free(mesh);
}

/* Here not even double precision can show a residual of 1e-8. */
static void double_precision_takes_over_on_thinner_cells(void **state)
{
    (void)state;
    MeshSettings settings = meshes_box(2, 12, 12, 0);
    settings.map = meshes_formula("x + 0.1*sin(3*x), y*(1 + 0.1*sin(3*x))/1e4");
    TestMesh *mesh = grids_mesh(settings);
    assert_below(iterations_to(mesh, 4, NULL, 1e-4), 20);
    grids_mesh_free(mesh);
}

static void a_c_grid_with_a_trailing_edge_takes_few(void **state)
{
    (void)state;
    TestMesh *mesh = grids_mesh((MeshSettings){.file = "cases/meshes/naca0012.msh"});
    assert_below(iterations(mesh, 4, "outlet"), 12);
    mesh->settings.file = NULL;
    grids_mesh_free(mesh);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iterations_stay_few_over_degrees_and_refinements),
        cmocka_unit_test(stretched_and_curved_meshes_take_at_most_25),
        cmocka_unit_test(thin_layers_take_no_more_than_cubes),
        cmocka_unit_test(single_precision_bears_boxes_of_2000_to_1),
        cmocka_unit_test(double_precision_takes_over_on_thinner_cells),
        cmocka_unit_test(a_c_grid_with_a_trailing_edge_takes_few),
    };
    return RUN_TESTS(tests);
}

/* The Laplacian against a naive one, and the space against what it must reproduce. */
#include "base/memory.h"
#include "fem/evaluate.h"
#include "linear/laplace_operator.h"
#include "tests/support/grids.h"
#include "tests/support/harness.h"

static const int FEATURES[] = {0, MESH_DEFORMED | MESH_HANGING,
                               MESH_CURVED | MESH_HANGING | MESH_ROTATED | MESH_PERIODIC};

typedef struct {
    const Grid *grid;
    const double *in;
    double *out;
} Naive;

/* Shares neither the contractions nor the stored metric with the operator under test. */
static void naive_batch(void *context, Batch *batch)
{
    const Naive *job = context;
    const Rule *rule = job->grid->geometry->nodes;
    const int dim = job->grid->dim, n = rule->n;
    const double *slope = rule->derivative.matrix.full;
    const Mapping mapping = geometry_mapping(job->grid->geometry, batch, rule);
    const CellField u = cell_read(batch, job->grid->space, job->in, 1);
    Lanes *out = batch_array(batch, rule->size);
    for (int q = 0; q < rule->size; q++)
        out[q] = (Lanes){0};
    for (int q = 0; q < rule->size; q++) {
        Lanes g[3] = {0};
        for (int d = 0; d < dim; d++)
            for (int m = 0, i = q / power(n, d) % n; m < n; m++)
                g[d] += slope[i * n + m] * u.value[0][q + (m - i) * power(n, d)];
        mapping_gradient(dim, &mapping, q, g);
        mapping_pull(dim, &mapping, q, g);
        for (int d = 0; d < dim; d++)
            for (int m = 0, i = q / power(n, d) % n; m < n; m++)
                out[q + (m - i) * power(n, d)] +=
                    slope[i * n + m] * mapping_weight(dim, &mapping, q) * g[d];
    }
    batch_add(batch, job->grid->space, out, job->out);
}

static double *naive_product(const Grid *grid, const double *in)
{
    Naive job = {grid, in, field_create(grid->space, 1)};
    loop_run(grid->cells,
             &(Loop){.work = naive_batch, .context = &job, .targets = {{grid->space, job.out, 1}}});
    return job.out;
}

static double *product(const Grid *grid, const double *in, bool single)
{
    const Space *space = grid->space;
    Laplacian *laplacian = laplacian_create(space, grid->geometry, single);
    const Operator matrix = laplace_operator(laplacian);
    double *out = field_create(space, 1);
    if (single) {
        float *narrow = field_create_single(space, 2);
        FOR_NODES (space, i)
            narrow[i] = (float)in[i];
        matrix.apply(matrix.context, narrow, narrow + space->stride, &(Hook){0});
        FOR_NODES (space, i)
            out[i] = narrow[space->stride + i];
        free(narrow);
    } else {
        field_fill(space, 1, out, NAN);
        matrix.apply(matrix.context, in, out, &(Hook){0});
    }
    laplacian_free(laplacian);
    return out;
}

static void check_backends(const TestMesh *mesh, int degree)
{
    double *expected = NULL;
    for (int backend = BACKEND_PLAIN; backend >= BACKEND_AUTO; backend--) {
        Grid *grid = grids_create(mesh, degree, backend);
        double *in = grids_random(grid, 1, 5);
        expected = expected ? expected : naive_product(grid, in);
        for (int single = 0; single < 2; single++) {
            double *out = product(grid, in, single);
            assert_below(grids_difference(grid->space, 1, out, expected), single ? 3e-6 : 1e-12);
            free(out);
        }
        free(in);
        grid_free(grid);
    }
    free(expected);
}

static void every_backend_equals_the_naive_operator(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int k = 0; k < COUNT(FEATURES); k++) {
            TestMesh *mesh = grids_mesh(grids_settings(dim, 5 - dim, FEATURES[k]));
            const int most = harness_is_slow() && dim == 3 && k > 0 ? 4 : MAX_DEGREE;
            for (int degree = 1; degree <= most; degree++)
                check_backends(mesh, degree);
            grids_mesh_free(mesh);
        }
}

static double count_extruded(const TestMesh *mesh)
{
    Grid *grid = grids_create(mesh, 3, BACKEND_AUTO);
    Laplacian *laplacian = laplacian_create(grid->space, grid->geometry, true);
    double count = 0;
    for (int32_t g = 0; g < grid->cells->n_groups; g++)
        count += laplacian->metrics[g].shape == SHAPE_EXTRUDED;
    cells_reduce(grid->cells, &count, 1, MPI_SUM);
    laplacian_free(laplacian);
    grid_free(grid);
    return count;
}

static void prisms_are_told_from_cells_that_nearly_are(void **state)
{
    (void)state;
    const struct {
        const char *map;
        bool extruded;
    } cases[] = {
        {"2*x, y + 0.1*sin(3*z + y), z + 0.1*y^2", true},
        {"x + 0.1*sin(3*z + x), 2*y, z + 0.1*x^2", true},
        {"0.6*(x + 0.1*sin(3*y)) - 0.8*z, y + 0.1*x^2, 0.8*(x + 0.1*sin(3*y)) + 0.6*z", true},
        {"x + 0.3*x*y, y, z", true},
        {"x + 0.1*sin(3*y) + 1e-7*z, y, z", false},
        {"x + 0.1*sin(3*y), y, z + 1e-6*z^2", false},
        {"x + 0.3*x*y, y, z + 1e-7*x", false}};
    for (int k = 0; k < COUNT(cases); k++) {
        MeshSettings settings = grids_settings(3, 3, 0);
        settings.map = meshes_formula(cases[k].map);
        TestMesh *mesh = grids_mesh(settings);
        assert_int_equal(count_extruded(mesh) > 0, cases[k].extruded);
        for (int degree = 1; degree <= (harness_is_slow() || k != 1 ? 4 : MAX_DEGREE); degree++)
            check_backends(mesh, degree);
        grids_mesh_free(mesh);
    }
}

static void check_families(const TestMesh *mesh, int degree, bool single)
{
    Grid *grid = grids_create(mesh, degree, BACKEND_AUTO);
    double *in = grids_random(grid, 1, 5), *out = product(grid, in, single), n_groups = 0;
    for (int32_t g = 0; g < grid->cells->n_groups; g++) {
        n_groups += grid->cells->groups[g].constraints.in_families;
        grid->cells->groups[g].constraints.in_families = false;
    }
    cells_reduce(grid->cells, &n_groups, 1, MPI_SUM);
    assert_above(n_groups, 0);
    double *expected = product(grid, in, single);
    assert_below(grids_difference(grid->space, 1, out, expected), single ? 3e-6 : 1e-12);
    free(in);
    free(out);
    free(expected);
    grid_free(grid);
}

static void families_give_what_single_cells_do(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        TestMesh *mesh =
            grids_mesh(grids_settings(dim, dim == 2 ? 32 : 12, MESH_CURVED | MESH_HANGING));
        for (int k = 0; k < 4; k++)
            check_families(mesh, 1 + k / 2, k % 2);
        grids_mesh_free(mesh);
    }
}

/* A wrong constraint or orientation would put a kink into the interpolant. */
static void energy_of_a_smooth_field_converges_across_rotated_periodic_faces(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        MeshSettings settings = grids_settings(dim, 3, FEATURES[2]);
        meshes_refine(&settings, "x < 0.1 && y > 0.9 && z < 0.1", 2);
        TestMesh *mesh = grids_mesh(settings);
        Grid *grid = grids_create(mesh, 11, BACKEND_AUTO);
        double *u = grids_field(grid, "sin(2*pi*(x + y + z) + 0.3)");
        double *out = product(grid, u, false);
        assert_close(field_dot(grid->space, 1, u, out, NULL), 2 * dim * M_PI * M_PI, 1e-7);
        assert_close(field_dot(grid->space, 1, u, u, grid->mass), 0.5, 1e-9);
        assert_close(grid->geometry->volume, 1, 1e-12);
        free(u);
        free(out);
        grid_free(grid);
        grids_mesh_free(mesh);
    }
}

/* With gaps between the cells their volumes would not sum to that of the box. */
static void curved_cells_are_watertight_at_hanging_faces(void **state)
{
    (void)state;
    TestMesh *mesh = grids_mesh(grids_settings(2, 3, MESH_CURVED | MESH_HANGING | MESH_ROTATED));
    for (int degree = 1; degree <= 3; degree++) {
        Grid *grid = grids_create(mesh, degree, BACKEND_AUTO);
        assert_close(grid->geometry->volume, 1, 1e-13);
        grid_free(grid);
    }
    grids_mesh_free(mesh);
}

static void diagonal_matches_products_with_unit_vectors(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        TestMesh *mesh = grids_mesh(grids_settings(dim, 3, MESH_CURVED | MESH_ROTATED));
        Grid *grid = grids_create(mesh, 3, BACKEND_AUTO);
        Laplacian *laplacian = laplacian_create(grid->space, grid->geometry, false);
        double *diagonal = laplacian_diagonal(laplacian);
        /* One node inside a face of the mesh. */
        double *unit = grids_field(grid, dim == 2 ? "x < 1e-9 && abs(y - 0.1) < 0.05"
                                                  : "x < 1e-9 && hypot(y - 0.1, z - 0.1) < 0.06");
        double *out = product(grid, unit, false);
        assert_close(field_dot(grid->space, 1, unit, unit, NULL), 1, 0);
        assert_close(field_dot(grid->space, 1, unit, diagonal, NULL),
                     field_dot(grid->space, 1, unit, out, NULL), 1e-12);
        free(unit);
        free(out);
        free(diagonal);
        laplacian_free(laplacian);
        grid_free(grid);
        grids_mesh_free(mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_backend_equals_the_naive_operator),
        cmocka_unit_test(prisms_are_told_from_cells_that_nearly_are),
        cmocka_unit_test(families_give_what_single_cells_do),
        cmocka_unit_test(energy_of_a_smooth_field_converges_across_rotated_periodic_faces),
        cmocka_unit_test(curved_cells_are_watertight_at_hanging_faces),
        cmocka_unit_test(diagonal_matches_products_with_unit_vectors),
    };
    return RUN_TESTS(tests);
}

/* Boxes, maps and periodic boundaries. */
#include "base/memory.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <math.h>

static const double ENDS[2] = {0, 1};

static void assert_refused(MeshSettings settings, const char *text)
{
    Error error = {0};
    assert_null(coarse_create(&settings, &error));
    meshes_assert_error(&error, text);
    meshes_release(&settings);
}

static MeshSettings mapped(MeshSettings settings, const char *map)
{
    settings.map = meshes_formula(map);
    return settings;
}

static uint64_t fingerprint(MeshSettings settings)
{
    CoarseMesh *mesh = meshes_coarse(&settings);
    const uint64_t result = coarse_fingerprint(mesh);
    coarse_free(mesh);
    meshes_release(&settings);
    return result;
}

static void a_cube_is_in_morton_order(void **state)
{
    (void)state;
    const MeshSettings settings = meshes_box(3, 8, 8, 8);
    CoarseMesh *mesh = meshes_coarse(&settings);
    for (int32_t tree = 0; tree < 512; tree++) {
        double x[8][3];
        coarse_cell_points(mesh, (Cell){.tree = tree}, 2, ENDS, x);
        for (int d = 0; d < 3; d++) {
            const int bits = tree >> d, index = (bits & 1) | (bits >> 2 & 2) | (bits >> 4 & 4);
            assert_close(8 * x[0][d], index, 0);
            assert_int_equal(coarse_cell_boundary(mesh, (Cell){.tree = tree}, 2 * d + 1),
                             index == 7 ? 2 * d + 1 : NO_BOUNDARY);
        }
    }
    coarse_free(mesh);
}

static void box_cells_are_equal_and_exactly_aligned(void **state)
{
    (void)state;
    const MeshSettings box = {
        .box_dim = 3, .lower = {-0.3, 0.1, 1}, .upper = {0.4, 2 * M_PI, 1.7}, .cells = {7, 3, 5}};
    const double abscissae[3] = {0, 0.3, 1};
    CoarseMesh *mesh = meshes_coarse(&box);
    for (int32_t tree = 0; tree < mesh->n_trees; tree++) {
        double x[27][3];
        coarse_cell_points(mesh, (Cell){tree, 2, {1, 2, 3}}, 3, abscissae, x);
        for (int d = 0, stride = 1; d < 3; d++, stride *= 3) {
            assert_close(x[26][d] - x[0][d], (box.upper[d] - box.lower[d]) / box.cells[d] / 4,
                         2e-15);
            for (int i = 0; i < 27; i++)
                assert_close(x[i][d], x[i / stride % 3 * stride][d], 0);
        }
    }
    assert_close(coarse_volume(mesh), 0.49 * (2 * M_PI - 0.1), 1e-13);
    assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "ymax")), 0.49, 1e-14);
    assert_int_equal(coarse_boundary_faces(mesh, meshes_boundary(mesh, "ymax")), 35);
    coarse_free(mesh);
}

static void a_mirroring_map_closes_a_ring(void **state)
{
    (void)state;
    for (int from_file = 0; from_file < 2; from_file++) {
        MeshSettings settings =
            mapped(meshes_box(2, 8, 2, 0), "(1 + y) * cos(2*pi*x), (1 + y) * sin(2*pi*x)");
        if (from_file)
            meshes_scramble(&settings, 1);
        settings.periodic[0] = true;
        CoarseMesh *mesh = meshes_coarse(&settings);
        assert_close(coarse_volume(mesh), 3 * M_PI, 1e-5);
        assert_int_equal(mesh->n_boundaries, 2);
        assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "ymax")), 4 * M_PI, 1e-5);
        assert_true(coarse_is_joined(mesh, "xmax"));
        assert_true(coarse_is_joined(mesh, "XMax"));
        assert_false(coarse_is_joined(mesh, "ymax"));
        coarse_free(mesh);
        meshes_release(&settings);
    }
}

static void partners_are_joined_by_any_translation(void **state)
{
    (void)state;
    PeriodicPair pairs[] = {{"xmax", "xmin"}, {"Zmin", "ZMAX"}};
    MeshSettings settings = mapped(meshes_box(3, 2, 3, 2), "x + y^2 / 4, y + x / 2, z - x / 3");
    meshes_scramble(&settings, 2);
    settings.pairs = pairs;
    settings.n_pairs = COUNT(pairs);
    CoarseMesh *mesh = meshes_coarse(&settings);
    assert_int_equal(mesh->n_boundaries, 2);
    assert_string_equal(mesh->boundary_names[0], "ymin");
    assert_true(coarse_is_joined(mesh, "zmin"));
    coarse_free(mesh);
    meshes_release(&settings);
}

static void bad_partners_are_explained(void **state)
{
    (void)state;
    static const struct {
        char *first, *second, *message;
    } cases[] = {{"xmin", "xmaxx", "a:3: the mesh has no boundary 'xmaxx'; did you mean 'xmax'?"},
                 {"xmin", "outlet", "choose from xmin, xmax, ymin, ymax"},
                 {"xmin", "XMIN", "its own partner"},
                 {"xmin", "ymin", "xmin (3 faces) and ymin (2 faces)"},
                 {"zmin", "xmax", "'zmin' is already periodic"}};
    for (int i = 0; i < COUNT(cases); i++) {
        PeriodicPair pair = {cases[i].first, cases[i].second, {"a", 3}};
        MeshSettings settings = meshes_box(3, 2, 3, 1);
        settings.periodic[2] = true;
        settings.pairs = &pair;
        settings.n_pairs = 1;
        assert_refused(settings, cases[i].message);
    }
    MeshSettings settings = meshes_box(2, 2, 2, 0);
    settings.periodic[0] = true;
    /* The corners match, but not the curves between them. */
    assert_refused(mapped(settings, "x * (1 + sin(2*pi*y) / 9), y"), "meets no face when moved");
    settings.periodic[2] = true;
    assert_refused(settings, "cannot be periodic in z");
}

/* Checkpoints name a cell by its tree. */
static void the_order_of_a_box_never_changes(void **state)
{
    (void)state;
    assert_int_equal(fingerprint(meshes_box(3, 7, 6, 3)), 0xc6a7a509c6fed8c9U);
}

static void bad_boxes_and_maps_are_refused(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(2, 4, 4, 0);
    assert_refused(mapped(box, "x, y, 0"), "case.ini:7: the map of a 2D mesh has 2 components");
    assert_refused(mapped(box, "x + t, y"), "cannot use t");
    assert_refused(mapped(box, "(x - 0.1)^2, y"), "case.ini:7: under the map, the cell at (");
    assert_refused(mapped(box, "abs(x - 0.5), y"), "overlaps");
    assert_refused(mapped(box, "sqrt(x - 0.5), y"), "finite");
    assert_refused(meshes_box(3, 2, 0, 2), "at least one cell along y");
    assert_refused(meshes_box(3, INT32_MAX, INT32_MAX, 2), "a box has at most");
    box.upper[1] = 0;
    assert_refused(box, "above lower");
}

static void the_fingerprint_sees_all_but_rounding(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(3, 3, 2, 2);
    const uint64_t plain = fingerprint(box);
    assert_true(plain == fingerprint(mapped(box, "x + 1e-15, y * (1 - 1e-15), z")));
    assert_true(plain != fingerprint(mapped(box, "x + 1e-3 * sin(3*pi*x), y, z")));
    assert_true(plain != fingerprint(meshes_box(3, 2, 3, 2)));
    box.periodic[1] = true;
    assert_true(plain != fingerprint(box));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cube_is_in_morton_order),
        cmocka_unit_test(box_cells_are_equal_and_exactly_aligned),
        cmocka_unit_test(a_mirroring_map_closes_a_ring),
        cmocka_unit_test(partners_are_joined_by_any_translation),
        cmocka_unit_test(bad_partners_are_explained),
        cmocka_unit_test(the_order_of_a_box_never_changes),
        cmocka_unit_test(bad_boxes_and_maps_are_refused),
        cmocka_unit_test(the_fingerprint_sees_all_but_rounding),
    };
    return RUN_TESTS(tests);
}

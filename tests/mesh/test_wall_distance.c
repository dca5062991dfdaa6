/* Distances to walls against worked-out ones. */
#include "base/memory.h"
#include "mesh/wall_distance.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <math.h>
#include <string.h>

enum { POINTS = 2000 };
static const double FLAT = 2e-14, CURVED = 1e-7;

typedef double Exact(const double x[3]);

typedef struct {
    MeshSettings settings;
    CoarseMesh *mesh;
    WallFinder *finder;
} Walls;

/* The walls are the boundaries that the text names. */
static Walls *walls_create(MeshSettings settings, const char *map, const char *names)
{
    Walls *walls = NEW(Walls, 1);
    walls->settings = settings;
    walls->settings.map = map ? meshes_formula(map) : NULL;
    walls->mesh = meshes_coarse(&walls->settings);
    bool flags[6] = {false};
    for (int b = 0; b < walls->mesh->n_boundaries; b++)
        flags[b] = strstr(names, walls->mesh->boundary_names[b]) != NULL;
    walls->finder = wall_finder_create(walls->mesh, flags);
    return walls;
}

static void walls_free(Walls *walls)
{
    wall_finder_free(walls->finder);
    coarse_free(walls->mesh);
    meshes_release(&walls->settings);
    free(walls);
}

static MeshSettings from_text(const char *text)
{
    return (MeshSettings){.file = meshes_write(text, strlen(text))};
}

/* Every other point is in a cell's corner or on its faces, or very nearly so. */
static void random_point(const CoarseMesh *mesh, int i, uint64_t *seed, double x[3])
{
    double at[3], grid[27][3];
    for (int d = 0; d < 3; d++) {
        const double s = harness_random(seed), offset = pow(fabs(s), i & 1 ? 30 : 1);
        at[d] = s < 0 ? offset : 1 - offset;
    }
    coarse_cell_points(mesh, (Cell){.tree = i / 2 % mesh->n_trees}, 3, at, grid);
    memcpy(x, grid[mesh->dim == 3 ? 21 : 3], sizeof *grid);
}

/* Frees the walls. */
static void compare(Walls *walls, Exact *exact, double tolerance)
{
    uint64_t seed = 1;
    for (int i = 0; i < POINTS; i++) {
        double x[3];
        int boundary;
        random_point(walls->mesh, i, &seed, x);
        assert_close(wall_distance(walls->finder, x, &boundary), exact(x), tolerance);
    }
    walls_free(walls);
}

static void assert_nearest(const Walls *walls, double x, double y, const char *name,
                           double distance)
{
    int boundary;
    assert_close(wall_distance(walls->finder, (double[3]){x, y, 0}, &boundary), distance, CURVED);
    assert_int_equal(boundary, meshes_boundary(walls->mesh, name));
}

static double to_channel(const double x[3])
{
    return fmin(x[1], 1 - x[1]);
}

static void a_channel_is_exact(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        MeshSettings box = meshes_box(dim, 5, 3, 4);
        box.periodic[0] = true;
        box.periodic[2] = dim == 3;
        meshes_scramble(&box, 1);
        Walls *walls = walls_create(box, dim == 3 ? "6*x + z, y, 3*z" : NULL, "ymin ymax");
        assert_nearest(walls, 0.5, 0.2, "ymin", 0.2);
        assert_nearest(walls, 0.5, 0.7, "ymax", 0.3);
        compare(walls, to_channel, FLAT);
    }
}

static double to_corner(const double x[3])
{
    return fmin(x[0], x[1]);
}

static void a_concave_corner_is_exact_under_stretching(void **state)
{
    (void)state;
    Walls *walls = walls_create(meshes_box(3, 2, 1, 2), "x^2 + x, tanh(2*y), sinh(z)", "xmin ymin");
    assert_nearest(walls, 0.1, 0.3, "xmin", 0.1);
    compare(walls, to_corner, FLAT);
}

static double to_step(const double x[3])
{
    return hypot(fmax(x[0] - 1, 0), fmax(x[1] - 1, 0));
}

static void a_convex_corner_is_exact(void **state)
{
    (void)state;
    const char *step = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                       "$PhysicalNames\n1\n1 1 \"step\"\n$EndPhysicalNames\n"
                       "$Nodes\n8\n1 1 0 0\n2 2 0 0\n3 0 1 0\n4 1 1 0\n5 2 1 0\n6 0 2 0\n"
                       "7 1 2 0\n8 2 2 0\n$EndNodes\n"
                       "$Elements\n5\n1 1 2 1 1 1 4\n2 1 2 1 1 3 4\n3 3 2 0 1 1 2 5 4\n"
                       "4 3 2 0 1 4 5 8 7\n5 3 2 0 1 3 4 7 6\n$EndElements\n";
    compare(walls_create(from_text(step), NULL, "step"), to_step, FLAT);
}

static double to_annulus(const double x[3])
{
    return fmin(hypot(x[0], x[1]) - 1, 2 - hypot(x[0], x[1]));
}

static double to_closed_annulus(const double x[3])
{
    return fmin(to_annulus(x), x[2]);
}

static void an_annulus_is_round(void **state)
{
    (void)state;
    MeshSettings ring = meshes_box(2, 4, 1, 0);
    ring.periodic[0] = true;
    Walls *walls = walls_create(ring, "(1 + y) * cos(2*pi*x), (1 + y) * sin(2*pi*x)", "ymin ymax");
    assert_nearest(walls, 0, 0, "ymin", 1);
    assert_nearest(walls, 1e-4, 0, "ymin", 1 - 1e-4);
    compare(walls, to_annulus, CURVED);
    compare(walls_create(meshes_box(3, 1, 1, 1), "(1 + y) * sin(3*x), (1 + y) * cos(3*x), z",
                         "ymin ymax zmin"),
            to_closed_annulus, CURVED);
}

/* To the graph of f over [from, to]: the best of many points, each local minimum narrowed down. */
static double to_graph(double (*f)(double), double from, double to, const double x[3])
{
    enum { STEPS = 200 };
    const double h = (to - from) / STEPS;
    double d[STEPS + 1], best = INFINITY;
    for (int i = 0; i <= STEPS; i++)
        d[i] = hypot(from + i * h - x[0], f(from + i * h) - x[1]);
    for (int i = 0; i <= STEPS; i++) {
        if ((i > 0 && d[i - 1] < d[i]) || (i < STEPS && d[i + 1] < d[i]))
            continue;
        double a = fmax(from, from + (i - 1) * h), b = fmin(to, from + (i + 1) * h);
        while (b - a > 1e-10) {
            const double s = (2 * a + b) / 3, t = (a + 2 * b) / 3;
            if (hypot(s - x[0], f(s) - x[1]) < hypot(t - x[0], f(t) - x[1]))
                b = t;
            else
                a = s;
        }
        best = fmin(best, hypot(a - x[0], f(a) - x[1]));
    }
    return best;
}

static double wave(double x)
{
    return 0.2 * sin(2 * M_PI * x);
}

static double to_wave(const double x[3])
{
    return to_graph(wave, -1, 2, x);
}

static double to_oblique_wave(const double x[3])
{
    return to_wave((double[3]){0.6 * x[0] + 0.8 * x[2], x[1], 0});
}

static void one_face_may_be_a_whole_wave(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(2, 1, 1, 0);
    box.periodic[0] = true;
    compare(walls_create(box, "x, y + 0.2 * sin(2*pi*x)", "ymin"), to_wave, CURVED);
    box = meshes_box(3, 1, 1, 1);
    box.periodic[0] = box.periodic[2] = true;
    compare(walls_create(box, "x / 0.6, y + 0.2 * sin(2*pi*(x - z)), -z / 0.8", "ymin"),
            to_oblique_wave, CURVED);
}

static double parabola(double x)
{
    return x * x;
}

static double to_parabola(const double x[3])
{
    return to_graph(parabola, -1, 1, x);
}

static void a_curved_gmsh_cell_keeps_its_shape(void **state)
{
    (void)state;
    const char *cup = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                      "$PhysicalNames\n1\n1 1 \"cup\"\n$EndPhysicalNames\n"
                      "$Nodes\n9\n1 -1 1 0\n2 1 1 0\n3 1 2 0\n4 -1 2 0\n5 0 0 0\n6 1 1.5 0\n"
                      "7 0 2 0\n8 -1 1.5 0\n9 0 1 0\n$EndNodes\n"
                      "$Elements\n2\n1 8 2 1 1 1 2 5\n2 10 2 0 1 1 2 3 4 5 6 7 8 9\n$EndElements\n";
    compare(walls_create(from_text(cup), NULL, "cup"), to_parabola, CURVED);
}

static double roof(double x)
{
    return -fabs(x - 0.3) / 2;
}

static double to_roof(const double x[3])
{
    return to_graph(roof, 0, 1, x);
}

static void a_map_may_have_a_kink(void **state)
{
    (void)state;
    compare(walls_create(meshes_box(3, 1, 1, 1), "x, y - abs(x - 0.3) / 2, z", "ymin"), to_roof,
            CURVED);
}

static double to_floor(const double x[3])
{
    return x[1];
}

/* The top of this channel overhangs its floor by three periods. */
static void a_periodic_image_can_be_nearer(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(2, 2, 2, 0);
    box.periodic[0] = true;
    compare(walls_create(box, "x + 3*y, y", "ymin"), to_floor, FLAT);
    Walls *walls = walls_create(meshes_box(2, 2, 2, 0), "x + 3*y, y", "ymin");
    assert_nearest(walls, 4, 1, "ymin", hypot(3, 1));
    walls_free(walls);
}

static double to_shell(const double x[3])
{
    const double radius = hypot(hypot(x[0], x[1]), x[2]);
    return fmin(radius - 1, 2 - radius);
}

static void a_shell_curves_both_ways(void **state)
{
    (void)state;
    MeshSettings box = meshes_box(3, 1, 1, 1);
    meshes_scramble(&box, 3);
    const char *map = "(1 + z) * cos(2*x) * cos(2*y - 1), (1 + z) * sin(2*x) * cos(2*y - 1), "
                      "(1 + z) * sin(2*y - 1)";
    compare(walls_create(box, map, "zmin zmax"), to_shell, CURVED);
}

static void no_wall_is_infinitely_far(void **state)
{
    (void)state;
    Walls *walls = walls_create(meshes_box(3, 2, 2, 2), NULL, "");
    int boundary = 0;
    assert_true(isinf(wall_distance(walls->finder, (double[3]){0.5, 0.5, 0.5}, &boundary)));
    assert_int_equal(boundary, NO_BOUNDARY);
    walls_free(walls);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_channel_is_exact),
        cmocka_unit_test(a_concave_corner_is_exact_under_stretching),
        cmocka_unit_test(a_convex_corner_is_exact),
        cmocka_unit_test(an_annulus_is_round),
        cmocka_unit_test(one_face_may_be_a_whole_wave),
        cmocka_unit_test(a_curved_gmsh_cell_keeps_its_shape),
        cmocka_unit_test(a_map_may_have_a_kink),
        cmocka_unit_test(a_periodic_image_can_be_nearer),
        cmocka_unit_test(a_shell_curves_both_ways),
        cmocka_unit_test(no_wall_is_infinitely_far),
    };
    return RUN_TESTS(tests);
}

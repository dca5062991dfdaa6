/* Files that Gmsh itself writes, in every order and format. Runs from the top of the tree. */
#include "base/memory.h"
#include "mesh/elements.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A body with straight edges and no symmetry, which has two cells unless they are to be split. */
static const char GEOMETRY[] =
    "Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {3, 2, 0}; Point(4) = {0, 1, 0};\n"
    "For i In {1:4}\n Line(i) = {i, i % 4 + 1};\n EndFor\n"
    "Curve Loop(1) = {1:4}; Plane Surface(1) = {1};\n"
    "Transfinite Curve{1, 3} = 3; Transfinite Curve{2, 4} = 2;\n"
    "Transfinite Surface{1};\n If (simplex == 1)\n Recombine Surface{1};\n EndIf\n"
    "If (dim == 2)\n Physical Curve(\"side\") = {1}; Physical Surface(5) = {1};\n Else\n"
    " If (simplex < 3)\n e[] = Extrude {0, 0.5, 1} {Surface{1}; Layers{1}; Recombine;};\n"
    " Else\n e[] = Extrude {0, 0.5, 1} {Surface{1}; Layers{1};};\n EndIf\n"
    " Physical Surface(\"side\") = {1}; Physical Volume(5) = {e[1]};\n EndIf\n"
    "Mesh 3;\n";

/* Gmsh's commands before each file is saved, which add up. */
typedef struct {
    int order;
    char commands[160];
} Variant;

static void check_multilinear(const CoarseMesh *mesh, int32_t tree)
{
    const double at[4] = {0, 0.23, 0.61, 1};
    double x[64][3];
    coarse_cell_points(mesh, (Cell){.tree = tree}, 4, at, x);
    for (int i = 0; i < power(4, mesh->dim); i++)
        for (int d = 0, stride = 1; d < mesh->dim; d++, stride *= 4) {
            const int k = i / stride % 4;
            const double *from = x[i - k * stride], *to = x[i + (3 - k) * stride];
            for (int c = 0; c < 3; c++)
                assert_close(x[i][c], from[c] + at[k] * (to[c] - from[c]), 1e-8);
        }
}

static void check_file(char *path, int dim, int simplex, int order, bool named)
{
    MeshSettings settings = {.file = path};
    CoarseMesh *mesh = meshes_coarse(&settings);
    const double side = dim == 2 ? 2 : 3.5;
    assert_int_equal(mesh->dim, dim);
    assert_int_equal(mesh->order, order);
    assert_int_equal(mesh->n_trees, simplex == 1 ? 2 : simplex == 3 ? 48 : 12 * (dim - 1));
    const double surface = dim == 2 ? 3 + sqrt(5) + sqrt(10) : 11.5 + sqrt(5) + sqrt(5.25);
    assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "unnamed")),
                 surface - named * side, 1e-9);
    assert_close(coarse_volume(mesh), 3.5, 1e-9);
    if (named)
        assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "side")), side, 1e-9);
    for (int32_t tree = 0; tree < mesh->n_trees; tree++)
        check_multilinear(mesh, tree);
    coarse_free(mesh);
    meshes_release(&settings);
}

static void check_variants(int dim, int simplex, const Variant *variants, int count)
{
    char *path = meshes_write("", 0);
    FILE *script = fopen(path, "w");
    fprintf(script, "dim = %d; simplex = %d;\n%s", dim, simplex, GEOMETRY);
    for (int i = 0; i < count; i++)
        fprintf(script, "%s\nSave \"%s-%d.msh\";\n", variants[i].commands, path, i);
    fclose(script);
    char *command = memory_format("gmsh -v 1 -parse_and_exit '%s'", path);
    assert_int_equal(system(command), 0);
    /* Version 2 loses the groups when all elements are saved. */
    for (int i = 0; i < count; i++)
        check_file(memory_format("%s-%d.msh", path, i), dim, simplex, variants[i].order,
                   !strstr(variants[i].commands, "SaveAll = 1; Mesh.MshFileVersion = 2.2"));
    remove(path);
    free(command);
    free(path);
}

static void every_order_has_its_nodes_in_place(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++)
        for (int kind = 2; kind < 2 * dim + 2; kind++) {
            const int simplex = kind / 2, serendipity = kind % 2;
            Variant variants[MAX_ORDER];
            int count = 0;
            /* Order 5 is the lowest whose interior has every kind of node, and Gmsh is slow beyond.
             */
            const int highest = dim == 2 ? 10 : simplex == 1 ? 9 : 5;
            for (int order = 2; order <= highest; order++, count++) {
                variants[count].order = order;
                snprintf(variants[count].commands, sizeof variants->commands,
                         "Mesh.SecondOrderIncomplete = %d; SetOrder %d;", serendipity, order);
            }
            check_variants(dim, simplex, variants, count);
        }
}

static void every_format_gives_the_same_mesh(void **state)
{
    (void)state;
    static const Variant variants[] = {
        {1, ""},
        {2, "SetOrder 2; Mesh.MshFileVersion = 2.2;"},
        {2, "Mesh.Binary = 1;"},
        {2, "Mesh.MshFileVersion = 4.1;"},
        {2, "Mesh.SaveParametric = 1;"},
        {2, "Mesh.MshFileVersion = 2.2;"},
        {2, "Mesh.Binary = 0;"},
        {2, "Mesh.MshFileVersion = 4.1;"},
        {2, "Mesh.SaveParametric = 0; Mesh.SaveAll = 1; Mesh.MshFileVersion = 2.2;"},
        {2, "Mesh.MshFileVersion = 4.1;"},
        {2, "Mesh.SaveAll = 0; PartitionMesh 2;"},
        {2, "Mesh.Binary = 1;"},
        {2, "Mesh.MshFileVersion = 2.2;"},
    };
    for (int dim = 2; dim <= 3; dim++)
        for (int simplex = 1; simplex <= dim; simplex += dim - 1)
            check_variants(dim, simplex, variants, COUNT(variants));
}

static void the_cylinder_meshes_have_the_benchmarks_shape(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        char path[64];
        snprintf(path, sizeof path, "cases/meshes/cylinder-%dd.msh", dim);
        const MeshSettings settings = {.file = path};
        CoarseMesh *mesh = meshes_coarse(&settings);
        const double depth = dim == 2 ? 1 : 0.41, length = dim == 2 ? 2.2 : 2.5;
        const double tolerance = dim == 2 ? 1e-10 : 2e-5;
        assert_int_equal(mesh->n_boundaries, 4);
        assert_close(coarse_volume(mesh), (length * 0.41 - M_PI * 0.0025) * depth, tolerance);
        assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "cylinder")),
                     M_PI * 0.1 * depth, tolerance);
        assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "inlet")), 0.41 * depth,
                     1e-12);
        coarse_free(mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_order_has_its_nodes_in_place),
        cmocka_unit_test(every_format_gives_the_same_mesh),
        cmocka_unit_test(the_cylinder_meshes_have_the_benchmarks_shape),
    };
    return RUN_TESTS(tests);
}

/* Gmsh files as people make them, and as they damage them. */
#include "base/memory.h"
#include "mesh/file.h"
#include "mesh/gmsh.h"
#include "tests/support/harness.h"
#include "tests/support/meshes.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Two unit squares side by side, with a name on the left edge and on the one between them. */
static const char VERSION_2[] =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    "$PhysicalNames\n2\n1 7 \"in let\"\n1 8 \"cut\"\n$EndPhysicalNames\n"
    "$Nodes\n6\n"
    "900 2 1 5\n1 0 0 5\n2 1 0 5\n30 2 0 5\n4 0 1 5\n5 1 1 5\n"
    "$EndNodes\n$Elements\n5\n"
    "1 15 2 0 1 1\n"
    "2 1 2 7 1 4 1\n"
    "3 1 2 8 2 2 5\n"
    "40 3 2 9 1 1 2 5 4\n"
    "41 3 2 9 1 2 30 900 5\n"
    "$EndElements\n";

static const char VERSION_4[] = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
                                "$PhysicalNames\n1\n1 7 \"in let\"\n$EndPhysicalNames\n"
                                "$Entities\n0 1 1 0\n3 0 0 0 0 1 0 1 7 0\n1 0 0 0 2 1 0 0 0\n"
                                "$EndEntities\n$Nodes\n1 6 1 9000000000\n2 1 0 6\n"
                                "1\n2\n3\n4\n5\n9000000000\n"
                                "0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\n"
                                "$EndNodes\n$Elements\n2 3 1 3\n1 3 1 1\n1 1 4\n"
                                "2 1 3 2\n2 1 2 5 4\n3 2 3 9000000000 5\n$EndElements\n";

/* Replaces every `old` in the file, and reads it. */
static CoarseMesh *read_edited(const char *file, const char *old, const char *new, Error *error)
{
    static const MeshSettings settings;
    char text[2048];
    size_t size = 0;
    assert_non_null(strstr(file, old));
    while (*file)
        if (!strncmp(file, old, strlen(old))) {
            size = stpcpy(text + size, new) - text;
            file += strlen(old);
        } else {
            text[size++] = *file++;
        }
    Elements *elements = gmsh_parse(text, size, "a.msh", error);
    return elements ? coarse_from_elements(elements, &settings, error) : NULL;
}

static void variants_give_the_same_mesh(void **state)
{
    (void)state;
    static const char *const edits[][3] = {
        {VERSION_2, "\n", "\r\n"},
        {VERSION_2, "\n", "\r"},
        {VERSION_2, "\n", " \t\n\n"},
        {VERSION_2, "$MeshFormat", "\xef\xbb\xbf$MeshFormat"},
        {VERSION_2, "$EndElements\n", "$EndElements"},
        {VERSION_2, "$Nodes", "$Comments\n$Nodes are next\n$EndComments\n$Nodes"},
        {VERSION_2, "1 2 5 4", "4 5 2 1"},                 /* clockwise */
        {VERSION_2, "2 30 900 5", "900 5 2 30"},           /* turned */
        {VERSION_2, "1 15 2 0 1 1", "1 3 2 10 1 1 2 5 4"}, /* a cell in two groups */
        {VERSION_2, "1 15 2 0 1 1", "1 1 0 1 2"},          /* a line in no group */
        {VERSION_2, " 3 2 9 1 ", " 3 4 9 1 1 1 "},         /* all in one partition */
        {VERSION_2, "1 15 2 0 1 1", "1 1 2 3 1 1 900"},    /* a line that is no face */
        {VERSION_2, "1 15 2 0 1 1", "1 1 2 8 1 1 4"},      /* a face also in a larger group */
        {VERSION_2, "2 1 2 7 1 4 1", "2 1 4 7 1 1 2 4 1"}, /* partition tags */
        {VERSION_4, "\n", "\r\n"},
        {VERSION_4, "0 1 7 0", "0 1 -7 0"},
    };
    uint64_t first = 0;
    for (int i = 0; i < COUNT(edits); i++) {
        Error error = {0};
        CoarseMesh *mesh = read_edited(edits[i][0], edits[i][1], edits[i][2], &error);
        assert_string_equal(error.message, "");
        assert_close(coarse_volume(mesh), 2, 1e-14);
        assert_int_equal(mesh->n_boundaries, 2);
        assert_int_equal(coarse_cell_boundary(mesh, (Cell){0}, 0), meshes_boundary(mesh, "in let"));
        assert_close(coarse_boundary_area(mesh, meshes_boundary(mesh, "unnamed")), 5, 1e-14);
        first = i ? first : coarse_fingerprint(mesh);
        assert_true(coarse_fingerprint(mesh) == first);
        coarse_free(mesh);
    }
}

static void groups_without_names_have_their_numbers(void **state)
{
    (void)state;
    static const char *const edits[][3] = {{"1 7 \"in let\"", "2 7 \"in let\"", "7"},
                                           {"\"in let\"", "\"\"", "7"},
                                           {"\"in let\"", "\"unnamed\"", "unnamed"},
                                           {"2 1 2 7 1", "2 1 0", "unnamed"}};
    for (int i = 0; i < COUNT(edits); i++) {
        Error error = {0};
        CoarseMesh *mesh = read_edited(VERSION_2, edits[i][0], edits[i][1], &error);
        assert_string_equal(mesh->boundary_names[0], edits[i][2]);
        assert_int_equal(mesh->n_boundaries, i < 2 ? 2 : 1);
        coarse_free(mesh);
    }
}

static void the_encoding_does_not_matter(void **state)
{
    (void)state;
    Error error = {0};
    CoarseMesh *mesh = read_edited(VERSION_2, "in let", "D\xfcse", &error);
    assert_string_equal(mesh->boundary_names[0], "D\u00fcse");
    coarse_free(mesh);

    char utf_16[2 * sizeof VERSION_2] = "\xff\xfe";
    for (size_t i = 0; VERSION_2[i]; i++)
        utf_16[2 * i + 2] = VERSION_2[i];
    Elements *elements = gmsh_parse(utf_16, sizeof utf_16, "a.msh", &error);
    assert_string_equal(error.message, "");
    assert_int_equal(elements->n_cells, 2);
    assert_string_equal(elements->group_names[0], "in let");
    elements_free(elements);
}

static void mistakes_name_the_place_and_the_remedy(void **state)
{
    (void)state;
    static const char *const edits[][3] = {
        {"$MeshFormat", "Point(1)", "a.msh:1: this is not a Gmsh mesh"},
        {"2.2 0 8", "4 0 8", "a.msh:2: format '4' cannot be read"},
        {"2.2 0 8", "2.2 1 8", "Mesh.Binary = 0"},
        {"$Nodes\n6", "$Nodes\n999999999999", "a.msh:10: the count 999999999999 does not fit"},
        {"$Nodes\n6", "$Nodes\n-6", "a.msh:10: the count -6"},
        {"$Nodes\n6", "$Nodes\n5", "a.msh:16: expected $EndNodes"},
        {"30 2 0 5", "30 2,5 0 5", "a.msh:14: expected a number with a decimal point"},
        {"30 2 0 5", "30 nan 0 5", "a.msh:14: node 30 has the coordinate nan"},
        {"30 2 0 5", "4 2 0 5", "node 4 is defined twice"},
        {"30 2 0 5", "30 2 0 6", "`gmsh -3` and put the domain in a Physical Volume"},
        {"30 900 5", "30 901 5", "a.msh:24: element 41 has node 901"},
        {"1 2 5 4", "1 2 5", "a.msh:23: element 40 needs 4 nodes"},
        {"1 2 5 4", "1 2 5 4 30", "a.msh:23: expected the end of the line"},
        {"41 3 2 9 1 2 30 900 5", "41 2 2 9 1 2 30 1", "a.msh:24: element 41 at ("},
        {"41 3", "41 7", "a.msh:24: the mesh has pyramids"},
        {"41 3", "41 999", "element type 999"},
        {"41 3 2 9 1 2 30 900 5", "41 16 2 9 1 2 30 900 5 1 1 1 1", "Mesh.ElementOrder"},
        {"40 3 2 9 1 1 2 5 4\n41 3 2 9 1 2 30 900 5", "4 15 0 1\n5 15 0 2", "Physical Surface"},
        {"2 30 900 5", "2 900 30 5", "a.msh:24: element 41 at ("},
        {"2 30 900 5", "2 30 30 5", "degenerate"},
        {"900 2 1 5", "900 1.2 0.3 5", "a.msh:24: element 41 at (1.2, 0.3) is inverted"},
        {"900 2 1 5\n1 0 0 5\n2 1 0 5\n30 2 0", "900 .5 1 5\n1 0 0 5\n2 1 0 5\n30 .5 0",
         "a.msh:24: element 41 at (0.75, 0.5) is inverted, or overlaps"},
        {"$EndElements\n", "$EndElements\n$MeshFormat\n", "a file holds one mesh"},
    };
    for (int i = 0; i < COUNT(edits); i++) {
        Error error = {0};
        assert_null(read_edited(VERSION_2, edits[i][0], edits[i][1], &error));
        meshes_assert_error(&error, edits[i][2]);
    }
}

static void a_file_cut_anywhere_is_refused(void **state)
{
    (void)state;
    const char *const files[] = {VERSION_2, VERSION_4};
    for (int i = 0; i < COUNT(files); i++)
        for (size_t size = 0; size + 1 < strlen(files[i]); size++) {
            Error error = {0};
            assert_null(gmsh_parse(files[i], size, "a.msh", &error));
            meshes_assert_error(&error, "a.msh");
        }
}

static void an_unreadable_file_is_reported_where_it_is_named(void **state)
{
    (void)state;
    Error error = {0};
    assert_null(elements_read("no such file.msh", (Origin){"case.ini", 4}, &error));
    meshes_assert_error(&error, "case.ini:4: cannot read the mesh no such file.msh");
    char *path = meshes_write("", 0);
    assert_int_equal(truncate(path, 2000000001), 0);
    assert_null(elements_read(path, (Origin){0}, &error));
    meshes_assert_error(&error, "larger than 2 GB");
    remove(path);
    free(path);
    assert_null(elements_read(".", (Origin){0}, &error));
    meshes_assert_error(&error, "not a regular file");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(variants_give_the_same_mesh),
        cmocka_unit_test(groups_without_names_have_their_numbers),
        cmocka_unit_test(the_encoding_does_not_matter),
        cmocka_unit_test(mistakes_name_the_place_and_the_remedy),
        cmocka_unit_test(a_file_cut_anywhere_is_refused),
        cmocka_unit_test(an_unreadable_file_is_reported_where_it_is_named),
    };
    return RUN_TESTS(tests);
}

#include "tests/support/meshes.h"

#include "base/memory.h"
#include "mesh/elements.h"
#include "tests/support/harness.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Gmsh goes round each face; this swaps between its corner numbers and lexicographic ones. */
static const int ROUND[8] = {0, 1, 3, 2, 4, 5, 7, 6};

MeshSettings meshes_box(int dim, int nx, int ny, int nz)
{
    return (MeshSettings){.box_dim = dim, .upper = {1, 1, dim == 3}, .cells = {nx, ny, nz}};
}

char *meshes_write(const void *content, size_t size)
{
    const char *folder = getenv("TMPDIR");
    char *path = memory_format("%s/whorl-mesh-XXXXXX", folder ? folder : "/tmp");
    const int file = mkstemp(path);
    assert_true(file >= 0);
    assert_int_equal(write(file, content, size), size);
    close(file);
    return path;
}

static int random_below(uint64_t *state, int n)
{
    return (int)((harness_random(state) + 1) / 2 * n);
}

static void write_scrambled_cell(FILE *file, const Elements *box, int32_t cell, uint64_t *state)
{
    int axes[3] = {0, 1, 2};
    for (int d = box->dim - 1; d > 0; d--) {
        const int other = random_below(state, d + 1), axis = axes[d];
        axes[d] = axes[other];
        axes[other] = axis;
    }
    const int reversed = random_below(state, 1 << box->dim);
    fprintf(file, "%d %d 2 0 1", box->n_facets + cell + 1, box->dim == 2 ? 3 : 5);
    for (int k = 0; k < 1 << box->dim; k++) {
        int corner = reversed;
        for (int d = 0; d < box->dim; d++)
            corner ^= (ROUND[k] >> d & 1) << axes[d];
        fprintf(file, " %d", elements_corner(box, cell, corner) + 1);
    }
    fprintf(file, "\n");
}

static void write_scrambled(FILE *file, const Elements *box, uint64_t seed)
{
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n%d\n", box->n_groups);
    for (int group = 0; group < box->n_groups; group++)
        fprintf(file, "%d %d \"%s\"\n", box->dim - 1, group + 1, box->group_names[group]);
    fprintf(file, "$EndPhysicalNames\n$Nodes\n%d\n", box->n_points);
    for (int32_t i = 0; i < box->n_points; i++)
        fprintf(file, "%d %.17g %.17g %.17g\n", i + 1, box->points[i][0], box->points[i][1],
                box->points[i][2]);
    fprintf(file, "$EndNodes\n$Elements\n%d\n", box->n_facets + box->n_cells);
    for (int32_t i = 0; i < box->n_facets; i++) {
        fprintf(file, "%d %d 2 %d 1", i + 1, box->dim == 2 ? 1 : 3, box->facets[i].group + 1);
        for (int k = 0; k < 1 << (box->dim - 1); k++)
            fprintf(file, " %d", box->facets[i].corners[ROUND[k]] + 1);
        fprintf(file, "\n");
    }
    for (int32_t cell = 0; cell < box->n_cells; cell++)
        write_scrambled_cell(file, box, cell, &seed);
    fprintf(file, "$EndElements\n");
}

void meshes_scramble(MeshSettings *settings, uint64_t seed)
{
    Error error = {0};
    Elements *box = elements_box(settings, &error);
    assert_string_equal(error.message, "");
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    write_scrambled(file, box, seed);
    fclose(file);
    settings->file = meshes_write(text, size);
    settings->keep_numbering = true;
    free(text);
    elements_free(box);
}

Formula *meshes_formula(const char *text)
{
    Error error = {0};
    Formula *formula = formula_parse(text, NULL, 0, (Origin){"case.ini", 7}, &error);
    assert_string_equal(error.message, "");
    return formula;
}

void meshes_refine(MeshSettings *settings, const char *where, int level)
{
    RESIZE(settings->regions, settings->n_regions + 1);
    settings->regions[settings->n_regions++] = (RefineSettings){meshes_formula(where), level};
}

CoarseMesh *meshes_coarse(const MeshSettings *settings)
{
    Error error = {0};
    CoarseMesh *coarse = coarse_create(settings, &error);
    assert_string_equal(error.message, "");
    return coarse;
}

Forest *meshes_forest(const CoarseMesh *coarse, const MeshSettings *settings)
{
    Error error = {0};
    Forest *forest = forest_create(coarse, settings, MPI_COMM_WORLD, &error);
    assert_string_equal(error.message, "");
    return forest;
}

void meshes_assert_error(const Error *error, const char *text)
{
    if (error->kind != ERROR_INPUT || !strstr(error->message, text))
        fail_msg("expected an input error with '%s', not '%s'", text, error->message);
}

int meshes_boundary(const CoarseMesh *coarse, const char *name)
{
    for (int boundary = 0; boundary < coarse->n_boundaries; boundary++)
        if (!strcmp(coarse->boundary_names[boundary], name))
            return boundary;
    fail_msg("the mesh has no boundary '%s'", name);
    return NO_BOUNDARY;
}

Forest *meshes_adapt(const Forest *old, const int8_t *marks)
{
    Forest *forest = leaves_change(old, marks);
    forest_balance(forest);
    return forest;
}

void meshes_release(MeshSettings *settings)
{
    if (settings->file)
        remove(settings->file);
    free(settings->file);
    if (settings->map)
        formula_free(settings->map);
    for (int r = 0; r < settings->n_regions; r++)
        formula_free(settings->regions[r].where);
    free(settings->regions);
    *settings = (MeshSettings){0};
}

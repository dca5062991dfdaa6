/* whorl mesh. */
#include "cli/command.h"
#include "mesh/coarse.h"
#include "output/file.h"

#include <inttypes.h>

enum { JSON };

static void print_json(const CoarseMesh *mesh)
{
    json_t *boundaries = json_array();
    for (int i = 0; i < mesh->n_boundaries; i++)
        json_array_append_new(boundaries,
                              json_pack("{sosIso}", "name", file_json_text(mesh->boundary_names[i]),
                                        "faces", (json_int_t)coarse_boundary_faces(mesh, i), "area",
                                        file_json_number(coarse_boundary_area(mesh, i))));
    json_t *root = json_pack("{sisisisoso}", "dimension", mesh->dim, "cells", mesh->n_trees,
                             "order", mesh->order, "volume", file_json_number(coarse_volume(mesh)),
                             "boundaries", boundaries);
    json_dumpf(root, stdout, 0);
    putchar('\n');
    json_decref(root);
}

static void print_text(const CoarseMesh *mesh)
{
    printf("Dimension: %d\nCells: %d\nOrder: %d\nVolume: %.12g\nBoundaries:\n", mesh->dim,
           mesh->n_trees, mesh->order, coarse_volume(mesh));
    for (int i = 0; i < mesh->n_boundaries; i++)
        printf("  %-20s %8" PRId64 " faces, area %.12g\n", mesh->boundary_names[i],
               coarse_boundary_faces(mesh, i), coarse_boundary_area(mesh, i));
}

static bool describe_mesh(const Arguments *arguments, Error *error)
{
    const MeshSettings settings = {.file = (char *)arguments->operand};
    CoarseMesh *mesh = coarse_create(&settings, error);
    if (!mesh)
        return false;
    (arguments_value(arguments, JSON) ? print_json : print_text)(mesh);
    coarse_free(mesh);
    return true;
}

const Command command_mesh = {.name = "mesh",
                              .operand = "FILE",
                              .help = "Describes a Gmsh file.",
                              .execute = describe_mesh,
                              .options = {[JSON] = {"--json", NULL, "prints one JSON object"}}};

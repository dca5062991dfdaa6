#include "output/mesh_text.h"

#include "output/file.h"

#include <inttypes.h>

void mesh_print_json(const CoarseMesh *mesh, FILE *stream)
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
    json_t *inner = json_array();
    for (int i = 0; i < mesh->n_inner; i++)
        json_array_append_new(inner, file_json_text(mesh->inner_names[i]));
    if (mesh->n_inner > 0)
        json_object_set(root, "inner_surfaces", inner);
    json_decref(inner);
    if (mesh->remarks)
        json_object_set_new(root, "remarks", file_json_text(mesh->remarks));
    json_dumpf(root, stream, 0);
    fputc('\n', stream);
    json_decref(root);
}

void mesh_print_text(const CoarseMesh *mesh, FILE *stream)
{
    fprintf(stream, "Dimension: %d\nCells: %d\nOrder: %d\nVolume: %.12g\nBoundaries:\n", mesh->dim,
            mesh->n_trees, mesh->order, coarse_volume(mesh));
    for (int i = 0; i < mesh->n_boundaries; i++)
        fprintf(stream, "  %-20s %8" PRId64 " faces, area %.12g, %s\n", mesh->boundary_names[i],
                coarse_boundary_faces(mesh, i), coarse_boundary_area(mesh, i),
                coarse_boundary_place(mesh, i).text);
    if (mesh->n_inner > 0)
        fprintf(stream, "Inner surfaces, which a condition makes a boundary on both sides: %s\n",
                text_list(mesh->inner_names, mesh->n_inner).text);
    coarse_print_warnings(mesh, stream);
}

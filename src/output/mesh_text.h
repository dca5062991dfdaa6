/* A coarse mesh's cells, volume and boundaries, for people and for scripts. Not collective. */
#ifndef WHORL_OUTPUT_MESH_TEXT_H
#define WHORL_OUTPUT_MESH_TEXT_H

#include "mesh/coarse.h"

#include <stdio.h>

void mesh_print_text(const CoarseMesh *mesh, FILE *stream);
void mesh_print_json(const CoarseMesh *mesh, FILE *stream);

#endif

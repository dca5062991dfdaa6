/* The reader of Gmsh's MSH formats 2.2 and 4.1, text and binary. */
#ifndef WHORL_MESH_GMSH_H
#define WHORL_MESH_GMSH_H

#include "mesh/elements.h"

/* From memory, which may hold anything. The name must outlive the result. */
Elements *gmsh_parse(const char *content, size_t size, const char *name, Error *error);

#endif

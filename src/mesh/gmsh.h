/* The reader of Gmsh's MSH formats 2.2 and 4.1, text and binary. */
#ifndef WHORL_MESH_GMSH_H
#define WHORL_MESH_GMSH_H

#include "mesh/elements.h"

/* `origin` is where the file was named, for the error that it cannot be read. The path must
 * outlive the result. Cells come in the order of a space-filling curve. */
Elements *gmsh_read(const char *path, Origin origin, Error *error);

/* The same from memory, which may hold anything. */
Elements *gmsh_parse(const char *content, size_t size, const char *name, Error *error);

#endif

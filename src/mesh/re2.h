/* The reader of Nek5000's binary meshes. */
#ifndef WHORL_MESH_RE2_H
#define WHORL_MESH_RE2_H

#include "mesh/elements.h"

/* From memory, which may hold anything. The name must outlive the result. */
Elements *re2_parse(const char *content, size_t size, const char *name, Error *error);

#endif

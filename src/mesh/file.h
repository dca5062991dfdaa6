/* Mesh files of any format. */
#ifndef WHORL_MESH_FILE_H
#define WHORL_MESH_FILE_H

#include "mesh/elements.h"

/* `origin` is where the file was named, for the error that it cannot be read. The path must
 * outlive the result. Cells come in the order of a space-filling curve. */
Elements *elements_read(const char *path, Origin origin, Error *error);

#endif

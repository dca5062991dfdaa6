/* Refusing a mesh that cannot fit before it is allocated. */
#ifndef WHORL_MESH_CAPACITY_H
#define WHORL_MESH_CAPACITY_H

#include "base/error.h"

/* An error at `origin` unless this machine has `bytes` of memory for a mesh of so many cells. */
bool capacity_check(double cells, double bytes, Origin origin, Error *error);

#endif

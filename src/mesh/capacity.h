/* Refusing a mesh that cannot fit before it is allocated. */
#ifndef WHORL_MESH_CAPACITY_H
#define WHORL_MESH_CAPACITY_H

#include "base/error.h"

#include <mpi.h>

/* Collective: the share of the ranks that run on this machine. */
double capacity_share(MPI_Comm comm);

/* An error at `origin` unless this machine has `bytes` of memory for a mesh of so many cells. */
bool capacity_check(double cells, double bytes, Origin origin, Error *error);

/* The bytes that a container or a batch job allows, or infinity: the least limit of the control
 * groups that the file `list` names below `folder`. */
double capacity_of_groups(const char *list, const char *folder);

#endif

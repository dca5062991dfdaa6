/* Building a forest's Topology. */
#ifndef WHORL_MESH_TOPOLOGY_H
#define WHORL_MESH_TOPOLOGY_H

#include "mesh/forest.h"

/* Collective. The forest must be balanced; any topology that it had is replaced. */
void topology_build(Forest *forest);
void topology_release(Topology *topology);

#endif

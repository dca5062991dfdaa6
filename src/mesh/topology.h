/* Building a forest's Topology. */
#ifndef WHORL_MESH_TOPOLOGY_H
#define WHORL_MESH_TOPOLOGY_H

#include "mesh/forest.h"

enum { NO_ENTITY = -1 };

/* Collective. The forest must be balanced; any topology that it had is replaced. */
void topology_build(Forest *forest);
void topology_release(Topology *topology);

/* Collective; part of topology_build(). Fills the entities, orientations and neighbours of a
 * forest whose cells are all roots. */
void topology_number_roots(Forest *forest);

#endif

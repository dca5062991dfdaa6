/* The Euclidean distance to the walls of the coarse mesh: to their real, curved shape, and to
 * their nearest image across periodic boundaries. */
#ifndef WHORL_MESH_WALL_DISTANCE_H
#define WHORL_MESH_WALL_DISTANCE_H

#include "mesh/coarse.h"

typedef struct WallFinder WallFinder;

/* `walls` flags boundaries of the coarse mesh. Not collective. The mesh must outlive the finder. */
WallFinder *wall_finder_create(const CoarseMesh *mesh, const bool *walls);
void wall_finder_free(WallFinder *finder);

/* The distance to the nearest wall, INFINITY if there is none, and that wall's boundary. Safe on
 * several threads. */
double wall_distance(const WallFinder *finder, const double x[3], int *boundary);

#endif

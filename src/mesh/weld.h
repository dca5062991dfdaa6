/* Finding the corners that cells share, from their coordinates alone. */
#ifndef WHORL_MESH_WELD_H
#define WHORL_MESH_WELD_H

#include <stdint.h>

/* A new array with the first corner that each of corners[cell][2^dim] coincides with. */
int32_t *weld_corners(int dim, int32_t n_cells, double (*corners)[3]);

#endif

/* What p4est does for a forest, in either dimension. Both functions are collective. */
#ifndef WHORL_MESH_ADAPTER_H
#define WHORL_MESH_ADAPTER_H

#include "mesh/forest.h"

/* A numbering of the nodes of degree 3, the lowest that shows how edges and faces are turned. The
 * nodes of any one entity are in the same order on every rank. */
typedef struct {
    int32_t n_nodes, n_owned;
    const int32_t *cell_nodes; /* [cell][4^dim] */
    /* [cell]: dim bits for the cell's corner in its parent, then dim for the hanging faces at that
     * corner by their normal, then in 3D three for the hanging edges by their direction. */
    const int16_t *hanging;
    int n_neighbours;
    const Neighbour *neighbours; /* sharing nodes in place of entities */
} NodeNumbering;

typedef struct {
    /* Replaces the cells by the coarsest balanced refinement; global counts are left stale. */
    void (*balance)(Forest *forest);
    /* The numbering lasts until `use` returns. */
    void (*number_nodes)(Forest *forest, void (*use)(Forest *, const NodeNumbering *));
} Adapter;

const Adapter *adapter_2d(void);
const Adapter *adapter_3d(void);

static inline const Adapter *adapter_for(const Forest *forest)
{
    return forest->dim == 2 ? adapter_2d() : adapter_3d();
}

#endif

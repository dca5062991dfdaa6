/* The adaptive forest of cells, partitioned over ranks and 2:1 balanced across faces, edges and
 * corners. All functions but forest_free() are collective. */
#ifndef WHORL_MESH_FOREST_H
#define WHORL_MESH_FOREST_H

#include "mesh/coarse.h"

/* A cell has 3^dim entities: slot a + 3 b + 9 c lies at the lower end (0), in the inside (1) or
 * at the upper end (2) of each axis. So corners, edges, faces and the interior are all entities. */
typedef struct {
    int rank;
    int32_t n_shared;
    int32_t *shared; /* every entity that both ranks hold, in the same order on both */
} Neighbour;

/* Which entities the cells share, for every degree at once. On a hanging face or edge, with the
 * edges and corners around it, a cell names the entities of its parent's face or edge. */
typedef struct {
    int32_t n_entities;
    int32_t n_owned;        /* the first entities; each has one owner among the ranks */
    uint8_t *entity_dim;    /* 0 for a corner to dim for an interior */
    int32_t *cell_entities; /* [cell][3^dim] */
    /* [cell][3^dim]. Take the node (i, j) of an edge or face, counted along the cell's own axes in
     * ascending order. Reverse i if bit 0 is set and j if bit 1 is set, then swap the two if bit 2
     * is set: that is the node's place in the entity, on which all cells and ranks agree. */
    uint8_t *cell_orientations;
    uint32_t *cell_hanging; /* [cell]: bit s is set if slot s is, or borders, a hanging entity */
    int n_neighbours;
    Neighbour *neighbours; /* by ascending rank, without this one */
} Topology;

typedef struct {
    const CoarseMesh *coarse;
    MPI_Comm comm;
    int dim;
    int32_t n_cells; /* on this rank, which may have none */
    int64_t n_global_cells;
    int64_t first_cell; /* this rank's place in the global Morton order */
    Cell *cells;
    Topology topology;
} Forest;

/* Refines uniformly and in the regions of the settings, balances and partitions. The coarse mesh
 * must outlive the forest. */
Forest *forest_create(const CoarseMesh *coarse, const MeshSettings *settings, MPI_Comm comm,
                      Error *error);
void forest_free(Forest *forest);

/* Splits cells until no neighbours differ by more than one level. */
void forest_balance(Forest *forest);

/* Spreads the cells evenly, never splitting a family, and builds the topology. Both depend only on
 * the leaves and the number of ranks. */
void forest_partition(Forest *forest);

/* A partitioned forest from leaves in Morton order, of which each rank in turn gives any number.
 * Leaves that do not tile the mesh or are not balanced are an error at `origin`. */
Forest *forest_from_cells(const CoarseMesh *coarse, const Cell *cells, int32_t n_cells,
                          MPI_Comm comm, Origin origin, Error *error);

#endif

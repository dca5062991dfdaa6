/* The points that are made between a mesh's vertices, each once for all the cells that share it. */
#ifndef WHORL_MESH_POINT_TABLE_H
#define WHORL_MESH_POINT_TABLE_H

#include "mesh/elements.h"

/* A point is a weighted mean of vertices, and its key is the same sum of their keys, with whole
 * weights of a fixed total. So it does not depend on the cell that names the point. The vertices'
 * keys are scattered over so many bits that different sums do not meet. */
__extension__ typedef unsigned __int128 PointKey;

typedef struct {
    Elements *elements; /* which has no points at first, and gets them */
    PointKey *keys;     /* [point] */
    size_t capacity;    /* of the keys and the points */
    int32_t *slots;     /* [2 capacity]: a point plus one, with open addressing */
} PointTable;

PointKey point_key(int32_t vertex);

/* The key of a node in the grid of (order + 1)^dim between lexicographic corners. Its weights sum
 * to order^3 in any dimension. */
PointKey point_key_between(const PointKey *corners, int dim, int order, int node);

/* Sets the point that has the key. Returns whether it is new, and so needs its coordinates. */
bool point_table_add(PointTable *table, PointKey key, int32_t *point);

/* Leaves the points to the elements. */
void point_table_release(PointTable *table);

#endif

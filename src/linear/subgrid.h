/* The nodes of a space as a mesh of their own, whose subcells lie between neighbouring nodes. On it
 * an operator of high degree has a sparse counterpart of the lowest order.
 *
 *   o---o-------o---o      A cell of degree 3 has 3 x 3 subcells. A node is coupled to those
 *   |   |       |   |      that are one step away along one or two axes.
 *   o---o-------o---o
 *
 * Each of a rank's nodes has a row, which holds only what the rank's own cells contribute. In a
 * sector an image has a row too, whose velocity is in the frame of its node. */
#ifndef WHORL_LINEAR_SUBGRID_H
#define WHORL_LINEAR_SUBGRID_H

#include "fem/field.h"
#include "linear/block_matrix.h"

/* A neighbour's place in a stencil is the sum of (step[d] + 1) 3^d. */
enum { STENCIL = 27, STENCIL_CENTRE = 13 };

/* A row that makes up a cell's node. A hanging node is interpolated linearly from several. */
typedef struct {
    int32_t row;
    float weight;
} Link;

typedef struct {
    const Space *space;
    Pattern pattern; /* its rows follow the cells, and its segments are the parts' */
    int32_t *row_of; /* [node] */
    size_t *first;   /* [cell][cell's node], and one more: into `links` */
    Link *links;
    uint32_t *neighbours;  /* [cell's node]: a bit for each place of its stencil within the cell */
    int distance[STENCIL]; /* of each place, in a cell's nodes */
    int16_t *turns;        /* [row]: the `times` of an image, else 0; NULL without a sector */
    float *share;          /* [row]: one over the number of ranks that have it */
} Subgrid;

/* Collective. */
Subgrid *subgrid_create(const Space *space);
void subgrid_free(Subgrid *subgrid);

/* Adds a cell's blocks, [cell's node][STENCIL], to the rows of its part's segment, or to all the
 * others. Returns whether it left any out. */
bool subgrid_add(const Subgrid *subgrid, int32_t cell, int part, bool own_rows, const float *blocks,
                 BlockMatrix *matrix);

/* Collective: sums `count` values of each row over the ranks and the images. */
void subgrid_sum(const Subgrid *subgrid, int count, float *rows);

/* Takes the first dim unknowns of the images into the frames of their nodes, or back. */
void subgrid_turn_matrix(const Subgrid *subgrid, BlockMatrix *matrix);
void subgrid_turn_rows(const Subgrid *subgrid, int size, bool back, float *rows);

/* Between a field and the rows of a vector. */
void subgrid_read(const Subgrid *subgrid, int size, const float *field, float *rows);
void subgrid_write(const Subgrid *subgrid, int size, const float *rows, float *field);

/* The weight of the i-th of n ascending points in piecewise linear interpolation to x. */
double hat_weight(int n, const double *points, int i, double x);

#endif

/* A cell as one layer of a stack, along whose axis the Laplacian is inverted exactly. That axis is
 * the cell's last. Across it the cell is diagonalised as a block is, so each mode across leaves a
 * problem on a line. Eliminating the inside of the line couples only its two ends. Single
 * precision. */
#ifndef WHORL_KERNELS_LAYER_H
#define WHORL_KERNELS_LAYER_H

#include "kernels/block.h"

/* The first even and the first odd mode along the axis are the constant and the linear function.
 * The others vanish at both ends, and meet those two only in the mass matrix. */
typedef struct {
    BlockKernel across;
    Modes along;
    float eigenvalues[MAX_NODES]; /* or, for those two, the diagonal of the stiffness matrix */
    float overlaps[MAX_NODES];    /* in the mass matrix, with the first mode of the same kind */
} LayerKernel;

/* The planes of a layer that have weights of their own. */
enum { LOWER, UPPER, INSIDE, N_PLANES };

/* A batch of layers. The ends' arrays are [end][mode across], `width` apart. */
typedef struct {
    const Lanes_single *factors; /* volume / side^2 for each axis */
    const Lanes_single *weights; /* [N_PLANES][node across], on loads and solutions alike */
    Lanes_single *values;        /* at the nodes, with these strides along the layer's axes */
    int strides[3];
    Lanes_single *held; /* [n - 2][mode across]: the solution's modes with zeros at both ends */
    Lanes_single *ends;
    int width;
    Lanes_single *work; /* room for a cell */
    Ahead *ahead;
} Layers;

/* From the loads at the nodes to `held` and the loads on the ends. */
void layer_condense(const LayerKernel *kernel, const Layers *layers);

/* From `held` and the solution at the ends to the solution at the nodes. */
void layer_expand(const LayerKernel *kernel, const Layers *layers);

/* Between one end of a batch and a row of `width` values for each lane, which starts at that lane's
 * vector in `rows`. Of lanes that name the same row, the first is stored. */
void layer_store_ends(int width, const Lanes_single *ends, const int32_t *rows,
                      Lanes_single *store);
void layer_load_ends(int width, const Lanes_single *store, const int32_t *rows, Lanes_single *ends);

#endif

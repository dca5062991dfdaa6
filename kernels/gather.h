/* Moving a batch of cells between a nodal vector and [node][lane] arrays. The nodes of an entity
 * (a corner, edge, face or interior) are consecutive in the vector, so a cell needs one index for
 * each of its 3^dim slots and whole runs move by register transposes. */
#ifndef WHORL_KERNELS_GATHER_H
#define WHORL_KERNELS_GATHER_H

#include "kernels/tensor.h"

enum { MAX_SLOTS = 27, MAX_CELL_NODES = MAX_NODES * MAX_NODES * MAX_NODES };

/* Where the nodes of each slot lie in a cell. */
typedef struct {
    int dim, n, n_slots;
    int start[MAX_SLOTS + 1];
    int16_t node[MAX_CELL_NODES];
    Matrix to_child; /* from an edge's nodes to those of its lower half */
} Layout;

/* An edge or face whose nodes a cell sees in another order than the vector has them. */
typedef struct {
    uint8_t lane, slot, orientation;
} Turn;

/* Bit k of each mask stands for lane k. */
typedef struct {
    uint32_t slot[MAX_SLOTS]; /* the slot holds the parent's values */
    uint32_t upper[3];        /* the cell is the upper child along this axis */
} Hanging;

/* What the cells of a group need beside their indices, at any degree. */
typedef struct {
    Turn *turns;
    int n_turns;
    Hanging *hanging; /* or NULL */
    bool in_families; /* lane k meets lane k + 2^d along axis d, if bit d of k is 0 */
} Constraints;

/* The slot of a node, for n of 2 or 3. */
INLINE int slot_at(const int n, const int node)
{
    return n == 3 ? node : 2 * (node & 1) + 6 * (node >> 1 & 1) + 18 * (node >> 2);
}

void layout_set(Layout *layout, int dim, int n, const double *to_child);

/* The place in its entity of a cell's k-th node of that slot. */
int layout_turn(const Layout *layout, int slot, int orientation, int k);

/* `index` is [slot][GROUP], and `lane` the batch's first lane in its group. Hanging slots get or
 * give the parent's nodes as they are. Scattering adds, and spoils `cell`. */
void gather(const Layout *layout, const Constraints *constraints, const int32_t *index, int lane,
            const double *vector, Lanes *cell);
void scatter(const Layout *layout, const Constraints *constraints, const int32_t *index, int lane,
             Lanes *cell, double *vector);
void gather_single(const Layout *layout, const Constraints *constraints, const int32_t *index,
                   int lane, const float *vector, Lanes_single *cell);
void scatter_single(const Layout *layout, const Constraints *constraints, const int32_t *index,
                    int lane, Lanes_single *cell, float *vector);

/* Interpolates from the parent's nodes to the cell's own on hanging slots, or the transpose. */
void hanging_apply(const Layout *layout, const Hanging *hanging, int lane, bool transpose,
                   Lanes *cell);
void hanging_apply_single(const Layout *layout, const Hanging *hanging, int lane, bool transpose,
                          Lanes_single *cell);

/* Zeroes the hanging slots. Every node keeps at least one cell. */
void hanging_drop(const Layout *layout, const Hanging *hanging, int lane, Lanes *cell);
void hanging_drop_single(const Layout *layout, const Hanging *hanging, int lane,
                         Lanes_single *cell);

#endif

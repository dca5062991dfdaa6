/* The one loop over cells. It runs on threads and ranks, clears what it writes just in time,
 * overlaps the exchange with the inner cells, and hands each finished range of nodes to the caller
 * while that is in cache. Sums have a fixed order, so a rerun gives the same bits. */
#ifndef WHORL_FEM_LOOP_H
#define WHORL_FEM_LOOP_H

#include "fem/images.h"

enum { MAX_SUMS = 16, MAX_MAXIMA = 6, MAX_TARGETS = 2 };

typedef void CellWork(void *context, Batch *batch);

/* Works on the nodes [begin, end). What it adds to `sums` counts only for owned nodes. */
typedef void NodeWork(void *context, int32_t begin, int32_t end, double *sums);

/* A field to which the cells add. */
typedef struct {
    const Space *space; /* NULL for none */
    void *field;
    int components;
    bool keep; /* add to what the field holds, not to zero */
    /* May be NULL. No cell reads the nodes again, so it may also change the loop's input there. */
    NodeWork *finish;
    void *context; /* for `finish`, if not the loop's */
    Turning turning;
} Target;

typedef struct {
    CellWork *work;
    void *context;
    bool single;                 /* the precision of the batches and the targets */
    Target targets[MAX_TARGETS]; /* in different spaces */
    int n_sums, n_maxima;
    double sums[MAX_SUMS], maxima[MAX_MAXIMA]; /* results over all ranks; maxima start at 0 */
} Loop;

/* Both are collective if they write or reduce anything. */
void loop_run(const Cells *cells, Loop *loop);
void nodes_run(const Space *space, NodeWork *work, void *context, int n_sums, double *sums);

/* A batch's values of one component, with the hanging nodes resolved; and the transpose, which
 * spoils `cell`. */
void batch_read(const Batch *batch, const Space *space, const double *vector, Lanes *cell);
void batch_add(const Batch *batch, const Space *space, Lanes *cell, double *vector);
void batch_read_single(const Batch *batch, const Space *space, const float *vector,
                       Lanes_single *cell);
void batch_add_single(const Batch *batch, const Space *space, Lanes_single *cell, float *vector);

/* The same with the hanging nodes left out, as zeros: for averaging between cells. */
void batch_read_own(const Batch *batch, const Space *space, const double *vector, Lanes *cell);
void batch_add_own(const Batch *batch, const Space *space, Lanes *cell, double *vector);
void batch_read_own_single(const Batch *batch, const Space *space, const float *vector,
                           Lanes_single *cell);
void batch_add_own_single(const Batch *batch, const Space *space, Lanes_single *cell,
                          float *vector);

/* Adds a hanging node's value to the parent's node in the same place: for marks and bounds. */
void batch_add_raw(const Batch *batch, const Space *space, Lanes *cell, double *vector);
void batch_add_raw_single(const Batch *batch, const Space *space, Lanes_single *cell,
                          float *vector);

/* For loop.c: fill the outbox, with all threads of the team; complete a range's shared nodes. */
void target_pack(const Target *target);
void target_sum(const Target *target, int range);
void target_pack_single(const Target *target);
void target_sum_single(const Target *target, int range);

#endif

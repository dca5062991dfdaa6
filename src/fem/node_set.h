/* Sets of nodes, such as those on some boundaries. */
#ifndef WHORL_FEM_NODE_SET_H
#define WHORL_FEM_NODE_SET_H

#include "fem/field.h"

/* A loop over fewer nodes is not worth starting the threads for. */
enum { FEW_NODES = 1000 };

typedef struct {
    int32_t count;
    int32_t *nodes; /* ascending; release with free() */
} NodeSet;

/* Collective: a new field that is 1 on the chosen boundaries and 0 elsewhere. */
double *boundary_indicator(const Space *space, const bool *chosen);

/* The nodes at which a field is not 0. */
NodeSet node_set_of(const Space *space, const double *field);
NodeSet node_set_on(const Space *space, const bool *chosen);

/* The places in the set of its nodes in [begin, end). */
Range node_set_find(const NodeSet *set, int32_t begin, int32_t end);

/* Zeroes a vector at those nodes. */
void node_set_clear(const NodeSet *set, double *vector, int32_t begin, int32_t end);

#endif

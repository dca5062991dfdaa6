/* For space.c: the tables by which threads and ranks sum the nodes that they share. */
#ifndef WHORL_FEM_SHARING_H
#define WHORL_FEM_SHARING_H

#include "fem/space.h"

typedef struct {
    int32_t *entities; /* the private ones, by first touch */
    int32_t n_entities, n_private;
    int32_t *copy; /* [shared entity]: its place among the part's copies, or -1 */
    int32_t n_copies;
} PartEntities;

typedef struct {
    int32_t *node;       /* [entity]: its first node */
    int32_t *last_chunk; /* [entity], counted from 1 */
    PartEntities *parts;
    int32_t n_shared;
    int32_t *shared;       /* the shared entities that have nodes, by range */
    int32_t *range_end;    /* [range], in that list */
    int32_t *shared_index; /* [entity]: its place in that list */
} Numbering;

static inline int32_t entity_size(const Space *space, int32_t entity)
{
    return power(space->degree - 1, space->cells->topology->entity_dim[entity]);
}

/* Fills the list of shared entities. */
void sharing_list(const Space *space, Numbering *numbering);

/* Builds the space's border and summations from the finished numbering. */
void sharing_connect(Space *space, const Numbering *numbering);
void sharing_free(Space *space);

#endif

/* An entity is known by the lowest of its nodes of degree 3, and its frame by their order. */
#include "mesh/topology.h"

#include "base/memory.h"
#include "mesh/adapter.h"
#include "mesh/elements.h"

enum { MAX_SLOTS = 27 };

/* Where a slot's nodes are among a cell's 4^dim. */
typedef struct {
    int dim, first, stride[3];
} Slot;

static Slot describe_slot(int dim, int index)
{
    Slot slot = {0};
    for (int d = 0, stride = 1; d < dim; d++, stride *= 4, index /= 3) {
        slot.first += stride * (index % 3 == 2 ? 3 : index % 3);
        if (index % 3 == 1)
            slot.stride[slot.dim++] = stride;
    }
    return slot;
}

/* The frame starts at the lowest node and runs first to the lower of its two neighbours. */
static int32_t lowest_node(Slot slot, int dim, const int32_t *cell_nodes, uint8_t *orientation)
{
    const int32_t *first = cell_nodes + slot.first;
    *orientation = 0;
    if (slot.dim == 0 || slot.dim == dim)
        return *first;
    int32_t nodes[4] = {0};
    int lowest = 0;
    for (int k = 0; k < 1 << slot.dim; k++) {
        nodes[k] = first[(k & 1) * slot.stride[0] + (k >> 1) * slot.stride[1]];
        if (nodes[k] < nodes[lowest])
            lowest = k;
    }
    *orientation = lowest | (slot.dim == 2 && nodes[lowest ^ 2] < nodes[lowest ^ 1]) << 2;
    return nodes[lowest];
}

static uint32_t hanging_slots(int dim, int code)
{
    const int faces = code >> dim & ((1 << dim) - 1), edges = code >> 2 * dim;
    uint32_t slots = 0;
    for (int slot = 0; code && slot < power(3, dim); slot++) {
        int outer = 0; /* the axes along which the slot is on the parent's surface */
        for (int d = 0, rest = slot; d < dim; d++, rest /= 3)
            outer |= (rest % 3 == 2 * (code >> d & 1)) << d;
        bool hangs = outer & faces;
        for (int d = 0; d < dim; d++)
            hangs |= (edges >> d & 1) && (outer | 1 << d) == 7;
        slots |= (uint32_t)hangs << slot;
    }
    return slots;
}

/* Fills the cells' slots and returns a new array of the entity that each node stands for. */
static int32_t *number_entities(Forest *forest, const NodeNumbering *nodes)
{
    Topology *topology = &forest->topology;
    const int dim = forest->dim, n_slots = power(3, dim);
    Slot slots[MAX_SLOTS];
    for (int s = 0; s < n_slots; s++)
        slots[s] = describe_slot(dim, s);

    /* At first this holds one more than the dimension of a lowest node's entity. */
    int32_t *entity_of = NEW(int32_t, nodes->n_nodes);
    for (size_t cell = 0, i = 0; cell < (size_t)forest->n_cells; cell++)
        for (int s = 0; s < n_slots; s++, i++) {
            const int32_t node = lowest_node(slots[s], dim, nodes->cell_nodes + (cell << 2 * dim),
                                             &topology->cell_orientations[i]);
            topology->cell_entities[i] = node;
            entity_of[node] = slots[s].dim + 1;
        }
    topology->entity_dim = NEW(uint8_t, nodes->n_nodes);
    for (int32_t node = 0; node < nodes->n_nodes; node++) {
        if (!entity_of[node]) {
            entity_of[node] = NO_ENTITY;
            continue;
        }
        topology->entity_dim[topology->n_entities] = entity_of[node] - 1;
        topology->n_owned += node < nodes->n_owned;
        entity_of[node] = topology->n_entities++;
    }
    RESIZE(topology->entity_dim, topology->n_entities);
    for (size_t i = 0; i < (size_t)forest->n_cells * n_slots; i++)
        topology->cell_entities[i] = entity_of[topology->cell_entities[i]];
    return entity_of;
}

static void list_neighbours(Topology *topology, const NodeNumbering *nodes,
                            const int32_t *entity_of)
{
    topology->n_neighbours = nodes->n_neighbours;
    topology->neighbours = NEW(Neighbour, nodes->n_neighbours);
    for (int n = 0; n < nodes->n_neighbours; n++) {
        const Neighbour *from = &nodes->neighbours[n];
        Neighbour *to = &topology->neighbours[n];
        *to = (Neighbour){from->rank, 0, NEW(int32_t, from->n_shared)};
        for (int32_t i = 0; i < from->n_shared; i++)
            if (entity_of[from->shared[i]] != NO_ENTITY)
                to->shared[to->n_shared++] = entity_of[from->shared[i]];
        RESIZE(to->shared, to->n_shared);
    }
}

/* An orientation as seen from the frame of a cell that has the orientation `frame`. */
static uint8_t relative_to(int frame, int orientation)
{
    const int swapped = (frame ^ orientation) & 4;
    const int reversed = swapped ? (frame & 1) << 1 | (frame >> 1 & 1) : frame & 3;
    return swapped | ((orientation & 3) ^ reversed);
}

/* Gives each entity the frame of the majority of its cells, where there is one (by Boyer and
 * Moore's vote). Entities that other ranks hold keep the frame that all agree on. */
static void prefer_common_frames(Topology *topology, size_t n_uses)
{
    struct {
        uint8_t frame, lead;
    } *votes = memory_zeroed(topology->n_entities, sizeof *votes);
    for (size_t i = 0; i < n_uses; i++) {
        const int32_t entity = topology->cell_entities[i];
        if (votes[entity].lead == 0)
            votes[entity].frame = topology->cell_orientations[i];
        votes[entity].lead += votes[entity].frame == topology->cell_orientations[i] ? 1 : -1;
    }
    for (int n = 0; n < topology->n_neighbours; n++)
        for (int32_t i = 0; i < topology->neighbours[n].n_shared; i++)
            votes[topology->neighbours[n].shared[i]].frame = 0;
    for (size_t i = 0; i < n_uses; i++)
        topology->cell_orientations[i] =
            relative_to(votes[topology->cell_entities[i]].frame, topology->cell_orientations[i]);
    free(votes);
}

static void number_from_nodes(Forest *forest, const NodeNumbering *nodes)
{
    for (int32_t cell = 0; cell < forest->n_cells; cell++)
        forest->topology.cell_hanging[cell] = hanging_slots(forest->dim, nodes->hanging[cell]);
    int32_t *entity_of = number_entities(forest, nodes);
    list_neighbours(&forest->topology, nodes, entity_of);
    free(entity_of);
}

void topology_build(Forest *forest)
{
    Topology *topology = &forest->topology;
    const size_t n_uses = (size_t)forest->n_cells * power(3, forest->dim);
    topology_release(topology);
    topology->cell_entities = NEW(int32_t, n_uses);
    topology->cell_orientations = NEW(uint8_t, n_uses);
    topology->cell_hanging = NEW(uint32_t, forest->n_cells);
    if (forest->n_global_cells == forest->coarse->n_trees)
        topology_number_roots(forest);
    else
        adapter_for(forest)->number_nodes(forest, number_from_nodes);
    prefer_common_frames(topology, n_uses);
}

void topology_release(Topology *topology)
{
    for (int n = 0; n < topology->n_neighbours; n++)
        free(topology->neighbours[n].shared);
    free(topology->neighbours);
    free(topology->entity_dim);
    free(topology->cell_entities);
    free(topology->cell_orientations);
    free(topology->cell_hanging);
    *topology = (Topology){0};
}

/* The topology of a forest that is not refined, read straight from the connectivity. p4est spends
 * far longer on a tree than on a cell within one, which would dominate the set-up of such a mesh.
 */
#include "base/memory.h"
#include "base/offsets.h"
#include "mesh/connectivity.h"
#include "mesh/leaves.h"
#include "mesh/topology.h"

/* The trees around an entity, each with its slot there, counted as 3^dim tree + slot. */
typedef struct {
    int count;
    int64_t *uses;
    int capacity;
} Around;

/* An entity that another rank holds too; `home` is its first use in the whole mesh. */
typedef struct {
    int rank;
    int32_t entity;
    int64_t home;
} Share;

typedef struct {
    Forest *forest;
    int n_slots, n_ranks;
    int64_t *rank_offsets;
    /* By the dimension of an entity: the slot at each of a tree's places, and the reverse. */
    int slot_at[4][EDGES], place_of[27], dim_of[27];
    Around around;
    Share *shares;
    size_t n_shares, capacity;
} Builder;

static void describe_slots(Builder *builder)
{
    const int dim = builder->forest->dim;
    for (int slot = 0; slot < builder->n_slots; slot++) {
        int n_inner = 0, n_outer = 0, sides = 0, inner_axis = 0, outer_axis = 0;
        for (int d = 0, rest = slot; d < dim; d++, rest /= 3)
            if (rest % 3 == 1) {
                n_inner++;
                inner_axis = d;
            } else {
                sides |= rest % 3 / 2 << n_outer++;
                outer_axis = d;
            }
        const int place = sides + (n_outer == 1 ? 2 * outer_axis : 4 * inner_axis * (n_inner == 1));
        builder->dim_of[slot] = n_inner;
        builder->place_of[slot] = place;
        builder->slot_at[n_inner][place] = slot;
    }
}

static void add_use(Builder *builder, int32_t tree, int entity_dim, int place)
{
    Around *around = &builder->around;
    if (around->count == around->capacity)
        RESIZE(around->uses, around->capacity = 2 * around->capacity + 8);
    around->uses[around->count++] =
        (int64_t)builder->n_slots * tree + builder->slot_at[entity_dim][place];
}

/* Lists the uses of a tree's entity and returns the tree's orientation in the first one's frame. */
static int look_around(Builder *builder, int32_t tree, int slot)
{
    const Connectivity *connectivity = builder->forest->coarse->connectivity;
    const int dim = builder->forest->dim, entity_dim = builder->dim_of[slot];
    const int place = builder->place_of[slot];
    builder->around.count = 0;
    if (entity_dim >= dim - 1) {
        add_use(builder, tree, entity_dim, place);
        const Link link = connectivity->links[2 * dim * tree + place];
        if (entity_dim == dim || link.tree == NO_TREE)
            return 0;
        add_use(builder, link.tree, entity_dim, link.face);
        if (builder->around.uses[0] < builder->around.uses[1])
            return 0;
        const int corner = link_corner(link, 0);
        return (corner ^ link_corner(link, 1)) == 2 ? 4 | (corner & 1) << 1 | corner >> 1 : corner;
    }
    const Junctions *junctions = entity_dim ? &connectivity->edges : &connectivity->corners;
    const int32_t junction =
        junctions->of_tree[(entity_dim ? EDGES : power(2, dim)) * tree + place];
    int reversed = 0;
    for (int32_t i = junctions->offsets[junction]; i < junctions->offsets[junction + 1]; i++) {
        add_use(builder, junctions->trees[i], entity_dim, junctions->places[i] % EDGES);
        reversed |= junctions->trees[i] == tree && junctions->places[i] == place + EDGES;
    }
    return reversed;
}

/* Numbers the entity that has just been looked around, unless it is a lower rank's and must wait.
 */
static void add_entity(Builder *builder, int entity_dim, bool owned_only)
{
    Forest *forest = builder->forest;
    const Around *around = &builder->around;
    const int64_t first = forest->first_cell * builder->n_slots;
    int64_t home = INT64_MAX;
    for (int i = 0; i < around->count; i++)
        home = around->uses[i] < home ? around->uses[i] : home;
    if (owned_only && home < first)
        return;
    const int32_t entity = forest->topology.n_entities++;
    forest->topology.entity_dim[entity] = entity_dim;
    for (int i = 0; i < around->count; i++) {
        const int64_t use = around->uses[i];
        if (use >= first && use - first < (int64_t)forest->n_cells * builder->n_slots) {
            forest->topology.cell_entities[use - first] = entity;
            continue;
        }
        if (builder->n_shares == builder->capacity)
            RESIZE(builder->shares, builder->capacity = 2 * builder->capacity + 64);
        builder->shares[builder->n_shares++] =
            (Share){offsets_search(builder->rank_offsets, builder->n_ranks, use / builder->n_slots),
                    entity, home};
    }
}

static int compare_shares(const void *first, const void *second)
{
    const Share *a = first, *b = second;
    return a->rank != b->rank ? a->rank - b->rank : (a->home > b->home) - (a->home < b->home);
}

static void list_neighbours(Topology *topology, Share *shares, size_t n_shares)
{
    if (n_shares > 0)
        qsort(shares, n_shares, sizeof *shares, compare_shares);
    for (size_t first = 0, end = 0; first < n_shares; first = end) {
        while (end < n_shares && shares[end].rank == shares[first].rank)
            end++;
        Neighbour neighbour = {shares[first].rank, 0, NEW(int32_t, end - first)};
        for (size_t i = first; i < end; i++)
            if (i == first || shares[i].home != shares[i - 1].home)
                neighbour.shared[neighbour.n_shared++] = shares[i].entity;
        RESIZE(topology->neighbours, topology->n_neighbours + 1);
        topology->neighbours[topology->n_neighbours++] = neighbour;
    }
}

void topology_number_roots(Forest *forest)
{
    Topology *topology = &forest->topology;
    Builder builder = {forest, power(3, forest->dim),
                       .rank_offsets = offsets_gather(forest->n_cells, forest->comm)};
    MPI_Comm_size(forest->comm, &builder.n_ranks);
    describe_slots(&builder);
    const int32_t n_uses = forest->n_cells * builder.n_slots;
    topology->entity_dim = NEW(uint8_t, n_uses);
    for (int32_t i = 0; i < n_uses; i++)
        topology->cell_entities[i] = NO_ENTITY;
    for (int owned_only = 1; owned_only >= 0; owned_only--) {
        topology->n_owned = topology->n_entities;
        for (int32_t i = 0; i < n_uses; i++) {
            if (!owned_only && topology->cell_entities[i] != NO_ENTITY)
                continue;
            const int slot = i % builder.n_slots;
            topology->cell_orientations[i] =
                look_around(&builder, forest->cells[i / builder.n_slots].tree, slot);
            if (topology->cell_entities[i] == NO_ENTITY)
                add_entity(&builder, builder.dim_of[slot], owned_only);
        }
    }
    RESIZE(topology->entity_dim, topology->n_entities);
    list_neighbours(topology, builder.shares, builder.n_shares);
    free(builder.shares);
    free(builder.around.uses);
    free(builder.rank_offsets);
}

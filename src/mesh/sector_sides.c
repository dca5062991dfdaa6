/* Which corners, edges and faces of the trees lie on the sides of a sector. */
#include "base/memory.h"
#include "mesh/connectivity.h"
#include "mesh/vector.h"

#include <string.h>

/* The slot of a tree's corner, or of its edge: four along each axis in turn. */
static int slot_of(int dim, bool is_edge, int place)
{
    int slot = 0;
    for (int d = 0, bits = place; d < dim; d++) {
        const bool along = is_edge && d == place / 4;
        slot += power(3, d) * (along ? 1 : 2 * (bits & 1));
        bits >>= !along;
    }
    return slot;
}

/* A tree may touch a side with only an edge or a corner. */
static void share_sides(int dim, const Junctions *junctions, bool of_edges, uint8_t *sides)
{
    for (int32_t j = 0; j < junctions->count; j++)
        for (int pass = 0, all = 0; pass < 2; pass++)
            for (int32_t i = junctions->offsets[j]; i < junctions->offsets[j + 1]; i++) {
                uint8_t *side = &sides[(size_t)junctions->trees[i] * power(3, dim) +
                                       slot_of(dim, of_edges, junctions->places[i] % EDGES)];
                all = *side |= all;
            }
}

static bool check_axis(const Elements *elements, const Rotation *rotation, int32_t tree,
                       const uint8_t *sides, Error *error)
{
    double x[27][3], moved[3];
    elements_points(elements, tree, grid_in_cell(3, (double[]){0, 0.5, 1}), x);
    const int n_slots = power(3, elements->dim);
    for (int slot = 0; slot < n_slots; slot++) {
        rotation_move(rotation, 1, x[slot], moved);
        if (sides[slot] == ON_AXIS &&
            vector_distance(x[slot], moved) > 1e-3 * vector_distance(x[0], x[n_slots - 1]))
            return elements_error(elements, tree, x[slot],
                                  "is on both sides of the sector there, away from its axis",
                                  error);
    }
    return true;
}

uint8_t *sector_tree_sides(const Elements *elements, const Link *links, const Joins *joins,
                           Error *error)
{
    const int dim = elements->dim, n_slots = power(3, dim), n_faces = 2 * dim;
    uint8_t *sides = NEW(uint8_t, (size_t)elements->n_cells * n_slots);
    Link *cut = NEW(Link, n_faces * elements->n_cells);
    for (int32_t index = 0; index < n_faces * elements->n_cells; index++) {
        const int face = index % n_faces, side = joins->face_sides[index];
        cut[index] = side ? (Link){.tree = NO_TREE} : links[index];
        for (int slot = 0; side && slot < n_slots; slot++)
            if (slot / power(3, face / 2) % 3 == face % 2 * 2)
                sides[(size_t)(index / n_faces) * n_slots + slot] |= side;
    }
    Connectivity *open = connectivity_create(dim, elements->n_cells, cut);
    share_sides(dim, &open->edges, true, sides);
    share_sides(dim, &open->corners, false, sides);
    connectivity_free(open);
    for (int32_t tree = 0; tree < elements->n_cells; tree++) {
        const uint8_t *own = sides + (size_t)tree * n_slots;
        if (memchr(own, ON_AXIS, n_slots) &&
            !check_axis(elements, &joins->rotation, tree, own, error)) {
            free(sides);
            return NULL;
        }
    }
    return sides;
}

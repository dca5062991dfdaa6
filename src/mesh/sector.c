#include "mesh/sector.h"

#include "base/integers.h"
#include "base/memory.h"
#include "mesh/leaves.h"
#include "mesh/touching.h"

#include <string.h>

static int sector_side(const CoarseMesh *mesh, Cell cell, int slot)
{
    int in_tree = 0;
    for (int d = 0; d < mesh->dim; d++, slot /= 3) {
        const int32_t end = slot % 3 ? (1 << cell.level) - 1 : 0;
        in_tree += power(3, d) * (cell.position[d] == end ? slot % 3 : 1);
    }
    return mesh->tree_sides[(size_t)cell.tree * power(3, mesh->dim) + in_tree];
}

int sector_face_side(const CoarseMesh *mesh, Cell cell, int face)
{
    return sector_side(mesh, cell,
                       power(3, mesh->dim) / 2 + (face % 2 ? 1 : -1) * power(3, face / 2));
}

static bool hangs(const Forest *forest, int32_t cell, int slot)
{
    return forest->topology.cell_hanging[cell] >> slot & 1;
}

/* A hanging slot names its parent's entity. */
static int side_of_entity(const Forest *forest, int32_t cell, int slot)
{
    const Cell own = forest->cells[cell];
    return sector_side(forest->coarse, hangs(forest, cell, slot) ? cell_parent(own) : own, slot);
}

/* Where an entity stays. Of those that its cells ask for, the last wins. */
enum { INSIDE, STAYS_SECOND, STAYS_FIRST, STAYS_ON_AXIS };

static int32_t *choose_sides(const Forest *forest)
{
    const int n_slots = power(3, forest->dim);
    int32_t *stays = NEW(int32_t, forest->topology.n_entities);
    for (int32_t cell = 0; cell < forest->n_cells; cell++)
        for (int slot = 0; slot < n_slots; slot++) {
            const int side = side_of_entity(forest, cell, slot);
            const int32_t wish = side == ON_AXIS ? STAYS_ON_AXIS
                                 : side == ON_FIRST_SIDE && !hangs(forest, cell, slot) ? STAYS_FIRST
                                 : side ? STAYS_SECOND
                                        : INSIDE;
            int32_t *value = &stays[forest->topology.cell_entities[(size_t)cell * n_slots + slot]];
            *value = wish > *value ? wish : *value;
        }
    touching_share_maxima(forest, stays);
    return stays;
}

Sector *sector_create(const Forest *forest)
{
    const Topology *joined = &forest->topology;
    int32_t *stays = choose_sides(forest), *image_of = NEW(int32_t, joined->n_entities);
    Sector *sector = NEW(Sector, 1);
    Topology *topology = memcpy(&sector->topology, joined, sizeof *joined);
    topology->entity_dim = NEW(uint8_t, 2 * (size_t)joined->n_entities);
    sector->images = NEW(Image, joined->n_entities);
    for (int32_t e = 0; e < joined->n_entities; e++) {
        const int times = (stays[e] == STAYS_FIRST) - (stays[e] == STAYS_SECOND);
        image_of[e] = times ? topology->n_entities++ : e;
        topology->entity_dim[e] = topology->entity_dim[image_of[e]] = joined->entity_dim[e];
        if (stays[e] != INSIDE)
            sector->images[sector->n_images++] = (Image){e, image_of[e], times};
    }
    RESIZE(sector->images, sector->n_images);
    const size_t n_slots = power(3, forest->dim);
    topology->cell_entities = NEW(int32_t, forest->n_cells * n_slots);
    for (size_t i = 0; i < forest->n_cells * n_slots; i++) {
        const int32_t e = joined->cell_entities[i];
        const int home = stays[e] == STAYS_FIRST ? ON_FIRST_SIDE : ON_SECOND_SIDE;
        const bool away = image_of[e] != e && side_of_entity(forest, (int32_t)(i / n_slots),
                                                             (int)(i % n_slots)) != home;
        topology->cell_entities[i] = away ? image_of[e] : e;
    }
    free(stays);
    free(image_of);
    return sector;
}

void sector_free(Sector *sector)
{
    if (!sector)
        return;
    free(sector->topology.entity_dim);
    free(sector->topology.cell_entities);
    free(sector->images);
    free(sector);
}

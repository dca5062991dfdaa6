#include "fem/sharing.h"

#include "base/memory.h"

#include <string.h>

/* The range that sums an entity, or -1. */
static int range_of(const Space *space, int32_t entity)
{
    const Cells *cells = space->cells;
    if (cells->entity_part[entity] != SHARED || entity_size(space, entity) == 0)
        return -1;
    const bool owned = entity < cells->topology->n_owned;
    return cells->first_part[entity] + (owned ? 0 : cells->n_parts);
}

void sharing_list(const Space *space, Numbering *numbering)
{
    const int32_t n_entities = space->cells->topology->n_entities;
    int32_t *next = numbering->range_end = NEW(int32_t, space->n_ranges + 1);
    for (int32_t e = 0; e < n_entities; e++)
        if (range_of(space, e) >= 0)
            next[range_of(space, e) + 1]++;
    for (int k = 0; k < space->n_ranges; k++)
        next[k + 1] += next[k];
    numbering->n_shared = next[space->n_ranges];
    numbering->shared = NEW(int32_t, numbering->n_shared);
    numbering->shared_index = NEW(int32_t, n_entities);
    for (int32_t e = 0; e < n_entities; e++)
        if (range_of(space, e) >= 0)
            numbering->shared[numbering->shared_index[e] = next[range_of(space, e)]++] = e;
}

static void append_entity(Summation *summation, size_t *room, int32_t size, const int32_t *terms,
                          int count)
{
    if (summation->length + 2 + count > *room)
        RESIZE(summation->entries, *room = 2 * (summation->length + 2 + count));
    int32_t *entry = summation->entries + summation->length;
    entry[0] = size;
    entry[1] = count;
    memcpy(entry + 2, terms, count * sizeof *terms);
    summation->length += 2 + count;
}

static int copies_of(const Space *space, const Numbering *numbering, int32_t shared, int32_t *first)
{
    int count = 0;
    for (int p = 0; p < space->cells->n_parts; p++)
        if (numbering->parts[p].copy[shared] >= 0)
            first[count++] = space->schedules[p].copies.begin + numbering->parts[p].copy[shared];
    return count;
}

/* Where in the inbox a shared entity arrives: a chain from each entity's newest arrival, which
 * ends at 0. */
typedef struct {
    int32_t place, earlier;
} Arrival;

static Arrival *connect_border(Space *space, const Numbering *numbering, int32_t *newest)
{
    const Topology *topology = space->cells->topology;
    Border *border = &space->border;
    size_t n_arrivals = 1, n_nodes = 0;
    for (int k = 0; k < topology->n_neighbours; k++)
        for (int32_t i = 0; i < topology->neighbours[k].n_shared; i++, n_arrivals++)
            n_nodes += entity_size(space, topology->neighbours[k].shared[i]);
    Arrival *arrivals = NEW(Arrival, n_arrivals);
    border->start = NEW(int32_t, topology->n_neighbours + 1);
    border->nodes = NEW(int32_t, n_nodes);
    border->outbox = NEW(double, MAX_COMPONENTS *n_nodes);
    border->inbox = NEW(double, MAX_COMPONENTS *n_nodes);
    border->requests = NEW(MPI_Request, 2 * topology->n_neighbours);

    Summation *share = border->copies = NEW(Summation, space->cells->n_parts);
    size_t room = 0;
    int32_t *first = NEW(int32_t, space->cells->n_parts), place = 0, arrival = 0;
    for (int k = 0; k < topology->n_neighbours; border->start[++k] = place)
        for (int32_t i = 0; i < topology->neighbours[k].n_shared; i++) {
            const int32_t e = topology->neighbours[k].shared[i], size = entity_size(space, e);
            if (size == 0)
                continue;
            const int32_t shared = numbering->shared_index[e];
            arrivals[++arrival] = (Arrival){place, newest[shared]};
            newest[shared] = arrival;
            if ((size_t)place * space->cells->n_parts >= (share - border->copies + 1) * n_nodes) {
                (++share)->nodes.begin = place;
                room = 0;
            }
            append_entity(share, &room, size, first, copies_of(space, numbering, shared, first));
            for (int32_t j = 0; j < size; j++)
                border->nodes[place++] = numbering->node[e] + j;
        }
    free(first);
    return arrivals;
}

/* Those of the nodes themselves, or with a part those among its copies. */
static ImageRuns list_images(const Space *space, const Numbering *numbering, int part)
{
    const Sector *sector = space->cells->sector;
    ImageRuns list = {0, NEW(ImageRun, sector->n_images)};
    for (const Image *image = sector->images; image < sector->images + sector->n_images; image++) {
        ImageRun run = {numbering->node[image->entity], numbering->node[image->image],
                        entity_size(space, image->entity), image->times};
        if (run.size > 0 && part >= 0) {
            const int32_t *copy = numbering->parts[part].copy,
                          first = space->schedules[part].copies.begin;
            run.node = first + copy[numbering->shared_index[image->entity]];
            run.image = first + copy[numbering->shared_index[image->image]];
            run.size *= run.times != 0 && run.image >= first;
        }
        if (run.size > 0)
            list.runs[list.count++] = run;
    }
    return list;
}

void sharing_connect(Space *space, const Numbering *numbering)
{
    const int most_terms = space->cells->n_parts + space->cells->topology->n_neighbours;
    int32_t *newest = NEW(int32_t, numbering->n_shared);
    Arrival *arrivals = connect_border(space, numbering, newest);
    FOR_RANGES (space, k) {
        size_t room = 0;
        int32_t *first = NEW(int32_t, most_terms);
        for (int32_t s = k ? numbering->range_end[k - 1] : 0; s < numbering->range_end[k]; s++) {
            int count = copies_of(space, numbering, s, first);
            for (int32_t a = newest[s]; a; a = arrivals[a].earlier)
                first[count++] = ~arrivals[a].place;
            append_entity(&space->summations[k], &room, entity_size(space, numbering->shared[s]),
                          first, count);
        }
        free(first);
    }
    for (int p = -1; space->cells->sector && p < space->cells->n_parts; p++)
        *(p < 0 ? &space->images : &space->schedules[p].images) = list_images(space, numbering, p);
    free(arrivals);
    free(newest);
}

void sharing_free(Space *space)
{
    const Border *border = &space->border;
    for (int p = 0; p < space->cells->n_parts; p++) {
        free(border->copies[p].entries);
        free(space->schedules[p].images.runs);
    }
    free(space->images.runs);
    void *arrays[] = {border->start,  border->nodes, border->copies,
                      border->outbox, border->inbox, border->requests};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
    for (int k = 0; k < space->n_ranges; k++)
        free(space->summations[k].entries);
}

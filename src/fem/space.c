#include "fem/space.h"

#include "base/memory.h"
#include "fem/rule.h"
#include "fem/sharing.h"

#include <string.h>

enum { CHUNK_NODES = 2048, UNSEEN = -1 };

static void set_layout(Space *space)
{
    const int n = space->degree + 1;
    double nodes[MAX_NODES], weights[MAX_NODES], child[MAX_NODES], matrix[MAX_NODES * MAX_NODES];
    points_of(POINTS_LOBATTO, n, nodes, weights);
    for (int i = 0; i < n; i++)
        child[i] = nodes[i] / 2;
    lagrange_values(n, nodes, n, child, matrix);
    layout_set(&space->layout, space->dim, n, matrix);
}

static int n_chunks(const Space *space, int part)
{
    const Part *groups = &space->cells->parts[part];
    return (groups->end - groups->first + (1 << space->chunk_bits) - 1) >> space->chunk_bits;
}

/* What a part adds to an image goes on to its copy of the entity, so it needs one. */
static void copy_originals(const Space *space, const Numbering *numbering, PartEntities *mine)
{
    const Sector *sector = space->cells->sector;
    for (int32_t k = 0; sector && k < sector->n_images; k++) {
        const Image image = sector->images[k];
        if (entity_size(space, image.entity) == 0)
            continue;
        int32_t *copy = &mine->copy[numbering->shared_index[image.entity]];
        if (*copy == UNSEEN && mine->copy[numbering->shared_index[image.image]] != UNSEEN) {
            *copy = mine->n_copies;
            mine->n_copies += entity_size(space, image.entity);
        }
    }
}

/* Lists a part's entities in the order of first touch, and notes the first and last chunk of the
 * private ones. */
static void survey_part(const Space *space, int part, Numbering *numbering)
{
    const Cells *cells = space->cells;
    const Part *groups = &cells->parts[part];
    const int n_slots = space->layout.n_slots;
    PartEntities *mine = &numbering->parts[part];
    mine->entities = NEW(int32_t, (size_t)(groups->end - groups->first) * GROUP * n_slots);
    mine->copy = NEW(int32_t, numbering->n_shared);
    memset(mine->copy, UNSEEN, numbering->n_shared * sizeof *mine->copy);
    for (int32_t g = groups->first; g < groups->end; g++)
        for (int k = 0; k < cells->groups[g].n_cells * n_slots; k++) {
            const size_t cell = cells->groups[g].cell[k / n_slots];
            const int32_t e = cells->topology->cell_entities[cell * n_slots + k % n_slots];
            const int32_t size = entity_size(space, e),
                          chunk = (g - groups->first) >> space->chunk_bits;
            if (size == 0)
                continue;
            if (cells->entity_part[e] == SHARED) {
                int32_t *copy = &mine->copy[numbering->shared_index[e]];
                if (*copy == UNSEEN) {
                    *copy = mine->n_copies;
                    mine->n_copies += size;
                }
                continue;
            }
            if (numbering->last_chunk[e] == 0) {
                numbering->node[e] = chunk; /* until it gets its number */
                mine->entities[mine->n_entities++] = e;
                mine->n_private += size;
            }
            numbering->last_chunk[e] = chunk + 1;
        }
    copy_originals(space, numbering, mine);
}

/* Sorting by last chunk keeps the order of first touch, so the nodes that a chunk touches first
 * form few ranges. */
static void number_private(Space *space, int part, Numbering *numbering)
{
    const PartEntities *mine = &numbering->parts[part];
    const int chunks = n_chunks(space, part);
    Schedule *schedule = &space->schedules[part];
    int32_t *bound = schedule->completed = NEW(int32_t, chunks + 1);
    bound[0] = space->range[part];
    for (int32_t k = 0; k < mine->n_entities; k++)
        bound[numbering->last_chunk[mine->entities[k]]] += entity_size(space, mine->entities[k]);
    for (int c = 0; c < chunks; c++)
        bound[c + 1] += bound[c];

    int32_t *next = memcpy(NEW(int32_t, chunks + 1), bound, (chunks + 1) * sizeof *bound);
    int32_t *open = NEW(int32_t, chunks); /* one past each last chunk's newest fresh range */
    schedule->fresh = NEW(Range, mine->n_entities);
    schedule->first_fresh = NEW(int32_t, chunks + 2);
    int32_t count = 0;
    for (int32_t c = 0, k = 0; c < chunks; schedule->first_fresh[++c] = count)
        for (; k < mine->n_entities && numbering->node[mine->entities[k]] == c; k++) {
            const int32_t e = mine->entities[k], last = numbering->last_chunk[e] - 1;
            if (open[last] <= schedule->first_fresh[c]) {
                schedule->fresh[count].begin = next[last];
                open[last] = ++count;
            }
            numbering->node[e] = next[last];
            schedule->fresh[open[last] - 1].end = next[last] += entity_size(space, e);
        }
    schedule->first_fresh[chunks + 1] = count;
    RESIZE(schedule->fresh, count);
    free(open);
    free(next);
}

/* Numbers the shared nodes behind each part's private ones, then the ghosts and the copies. */
static void lay_out_vector(Space *space, Numbering *numbering)
{
    const Cells *cells = space->cells;
    const int n_parts = cells->n_parts;
    int32_t next = 0, s = 0;
    for (int k = 0; k < space->n_ranges; k++) {
        space->range[k] = next;
        next += k < n_parts ? numbering->parts[k].n_private : 0;
        space->summations[k].nodes.begin = next;
        for (; s < numbering->range_end[k]; s++) {
            numbering->node[numbering->shared[s]] = next;
            next += entity_size(space, numbering->shared[s]);
        }
        space->summations[k].nodes.end = next;
    }
    space->n_owned = space->range[n_parts];
    space->n_nodes = space->range[space->n_ranges] = next;
    /* Each part's copies end in a place where padding lanes write, and on a new cache line. */
    for (int p = 0; p < n_parts; p++) {
        const int32_t begin = (next + 31) / 32 * 32;
        next = begin + numbering->parts[p].n_copies + space->size;
        space->schedules[p].copies = (Range){begin, next};
    }
    /* An odd number of cache lines keeps the components out of each other's cache sets. */
    space->stride = ((size_t)(next + 15) / 16 | 1) * 16;
}

static void fill_indices(Space *space, int part, int32_t g, const Numbering *numbering)
{
    const Cells *cells = space->cells;
    const Group *group = &cells->groups[g];
    const Range copies = space->schedules[part].copies;
    const int n_slots = space->layout.n_slots;
    int32_t *read = (int32_t *)space_indices(space, g), write[MAX_SLOTS * GROUP];
    for (int lane = 0; lane < GROUP; lane++)
        for (int slot = 0; slot < n_slots; slot++) {
            const size_t cell = group->cell[lane];
            const int32_t e = cells->topology->cell_entities[cell * n_slots + slot];
            const int k = slot * GROUP + lane;
            read[k] = write[k] = numbering->node[e];
            if (lane >= group->n_cells)
                write[k] = copies.end - space->size;
            else if (cells->entity_part[e] == SHARED && entity_size(space, e) > 0)
                write[k] = copies.begin + numbering->parts[part].copy[numbering->shared_index[e]];
        }
    const size_t bytes = sizeof(int32_t) * n_slots * GROUP;
    space->write[g] = memcmp(read, write, bytes) ? memcpy(NEW(char, bytes), write, bytes) : read;
}

static void number_nodes(Space *space)
{
    const Cells *cells = space->cells;
    const int32_t n_entities = cells->topology->n_entities;
    Numbering numbering = {.node = NEW(int32_t, n_entities),
                           .last_chunk = NEW(int32_t, n_entities),
                           .parts = NEW(PartEntities, cells->n_parts)};
    sharing_list(space, &numbering);
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < cells->n_parts; p++)
        survey_part(space, p, &numbering);
    lay_out_vector(space, &numbering);
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < cells->n_parts; p++) {
        number_private(space, p, &numbering);
        for (int32_t g = cells->parts[p].first; g < cells->parts[p].end; g++)
            fill_indices(space, p, g, &numbering);
    }
    sharing_connect(space, &numbering);
    for (int p = 0; p < cells->n_parts; p++) {
        free(numbering.parts[p].entities);
        free(numbering.parts[p].copy);
    }
    void *arrays[] = {numbering.node,   numbering.last_chunk,   numbering.parts,
                      numbering.shared, numbering.shared_index, numbering.range_end};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

Space *space_create(const Cells *cells, int degree)
{
    Space *space = NEW(Space, 1);
    space->cells = cells;
    space->dim = cells->dim;
    space->degree = degree;
    space->size = power(degree + 1, cells->dim);
    set_layout(space);
    while (GROUP * power(degree, cells->dim) << space->chunk_bits < CHUNK_NODES)
        space->chunk_bits++;
    space->n_ranges = 2 * cells->n_parts;
    space->range = NEW(int32_t, space->n_ranges + 1);
    space->summations = NEW(Summation, space->n_ranges);
    space->schedules = NEW(Schedule, cells->n_parts);
    space->read =
        memory_aligned((size_t)cells->n_groups * space->layout.n_slots * GROUP, sizeof(int32_t));
    space->write = NEW(int32_t *, cells->n_groups);
    number_nodes(space);
    space->streams = space->n_nodes * sizeof(double) > (size_t)CACHED_BYTES * cells->n_parts;
    space->n_global = space->n_owned;
    MPI_Allreduce(MPI_IN_PLACE, &space->n_global, 1, MPI_INT64_T, MPI_SUM, cells->comm);
    return space;
}

void space_free(Space *space)
{
    if (!space)
        return;
    sharing_free(space);
    for (int32_t g = 0; g < space->cells->n_groups; g++)
        if (space->write[g] != space_indices(space, g))
            free(space->write[g]);
    for (int p = 0; p < space->cells->n_parts; p++) {
        free(space->schedules[p].completed);
        free(space->schedules[p].fresh);
        free(space->schedules[p].first_fresh);
    }
    free(space->schedules);
    free(space->summations);
    free(space->range);
    free(space->read);
    free(space->write);
    free(space);
}

#include "fem/node_set.h"

#include "base/memory.h"
#include "fem/evaluate.h"

#include <string.h>

typedef struct {
    const Space *space;
    const Rule *nodes;
    const bool *chosen;
    double *field;
} Marking;

static void mark_batch(void *context, Batch *batch)
{
    const Marking *job = context;
    if (!batch_touches(batch, job->chosen))
        return;
    Lanes *marks = batch_array(batch, job->space->size);
    memset(marks, 0, job->space->size * sizeof *marks);
    EACH_FACE (batch, job->nodes, job->chosen, face)
        for (int k = 0; k < face.size; k++)
            marks[face.node[k]] += lanes_select(face.lanes, lanes_of(1), (Lanes){0});
    batch_add_raw(batch, job->space, marks, job->field);
}

double *boundary_indicator(const Space *space, const bool *chosen)
{
    Rule *nodes =
        rule_create(space->dim, space->degree, POINTS_LOBATTO, space->degree + 1, BACKEND_PLAIN);
    double *field = field_create(space, 1);
    loop_run(space->cells, &(Loop){.work = mark_batch,
                                   .context = &(Marking){space, nodes, chosen, field},
                                   .targets = {{space, field, 1}}});
    FOR_NODES (space, i)
        field[i] = field[i] > 0;
    rule_free(nodes);
    return field;
}

NodeSet node_set_of(const Space *space, const double *field)
{
    int32_t *start = NEW(int32_t, space->n_ranges + 1);
    FOR_RANGES (space, k) {
        int32_t count = 0;
        for (int32_t i = space->range[k]; i < space->range[k + 1]; i++)
            count += field[i] != 0;
        start[k + 1] = count;
    }
    for (int k = 0; k < space->n_ranges; k++)
        start[k + 1] += start[k];
    const NodeSet set = {start[space->n_ranges], NEW(int32_t, start[space->n_ranges])};
    FOR_RANGES (space, k)
        for (int32_t i = space->range[k], next = start[k]; i < space->range[k + 1]; i++)
            if (field[i] != 0)
                set.nodes[next++] = i;
    free(start);
    return set;
}

NodeSet node_set_on(const Space *space, const bool *chosen)
{
    double *indicator = boundary_indicator(space, chosen);
    const NodeSet set = node_set_of(space, indicator);
    free(indicator);
    return set;
}

static int32_t first_from(const NodeSet *set, int32_t node)
{
    int32_t low = 0, high = set->count;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        if (set->nodes[middle] < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

Range node_set_find(const NodeSet *set, int32_t begin, int32_t end)
{
    return (Range){first_from(set, begin), first_from(set, end)};
}

void node_set_clear(const NodeSet *set, double *vector, int32_t begin, int32_t end)
{
    const Range found = node_set_find(set, begin, end);
    for (int32_t k = found.begin; k < found.end; k++)
        vector[set->nodes[k]] = 0;
}

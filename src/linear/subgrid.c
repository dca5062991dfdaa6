#include "linear/subgrid.h"

#include "base/memory.h"
#include "fem/images.h"
#include "fem/rule.h"

#include <string.h>

double hat_weight(int n, const double *points, int i, double x)
{
    const int other = x < points[i] ? i - 1 : i + 1;
    if (other < 0 || other == n)
        return 1;
    return fmax((points[other] - x) / (points[other] - points[i]), 0);
}

/* The true constraints would couple all the nodes of a hanging face. */
static Layout with_linear_constraints(Layout layout)
{
    const int n = layout.n;
    double points[MAX_POINTS], weights[MAX_POINTS], matrix[MAX_NODES * MAX_NODES];
    points_of(POINTS_LOBATTO, n, points, weights);
    for (int k = 0; k < n * n; k++)
        matrix[k] = hat_weight(n, points, k % n, points[k / n] / 2);
    matrix_set(&layout.to_child, n, n, matrix, false);
    return layout;
}

static void find_neighbours(Subgrid *subgrid)
{
    const int dim = subgrid->space->dim, n = subgrid->space->degree + 1;
    subgrid->neighbours = NEW(uint32_t, subgrid->space->size);
    for (int place = 0; place < STENCIL; place++) {
        const int step[] = {place % 3 - 1, place / 3 % 3 - 1, place / 9 - 1};
        subgrid->distance[place] = step[0] + n * (step[1] + n * step[2]);
        for (int q = 0; q < subgrid->space->size && !(step[0] && step[1] && step[2]); q++) {
            bool inside = true;
            for (int d = 0; d < 3; d++) {
                const int i = q / power(n, d) % n + step[d];
                inside &= i >= 0 && i < (d < dim ? n : 1);
            }
            subgrid->neighbours[q] |= (uint32_t)inside << place;
        }
    }
}

/* The links are found in two rounds: the first counts them. */
typedef struct {
    Subgrid *subgrid;
    Layout layout;
    double *numbers; /* each node's own */
    size_t *next;    /* in the second round: where a cell's node takes its next link */
} Linking;

static void note_link(const Linking *job, size_t place, double node, double weight)
{
    if (job->next)
        job->subgrid->links[job->next[place]++] = (Link){(int32_t)node, (float)weight};
    else
        job->subgrid->first[place + 1]++;
}

static void link_batch(void *context, Batch *batch)
{
    const Linking *job = context;
    const Space *space = job->subgrid->space;
    const Hanging *hanging = batch->group->constraints.hanging;
    const int32_t *cells = batch->group->cell + batch->lane;
    const int size = space->size;
    Lanes *nodes = batch_array(batch, size), *shape = batch_array(batch, size);
    gather(&space->layout, &batch->group->constraints, space_indices(space, batch->group_index),
           batch->lane, job->numbers, nodes);
    for (int j = 0; j < size; j++) {
        if (hanging)
            memset(shape, 0, size * sizeof *shape);
        shape[j] = lanes_of(1);
        if (hanging)
            hanging_apply(&job->layout, hanging, batch->lane, false, shape);
        for (int q = hanging ? 0 : j; q < (hanging ? size : j + 1); q++)
            for (int lane = 0; lane < batch->n_cells; lane++)
                if (shape[q][lane] > 1e-9)
                    note_link(job, (size_t)cells[lane] * size + q, nodes[j][lane], shape[q][lane]);
    }
}

/* They name nodes at first. */
static void find_links(Subgrid *subgrid)
{
    const Space *space = subgrid->space;
    const size_t count = (size_t)space->cells->forest->n_cells * space->size;
    Linking job = {subgrid, with_linear_constraints(space->layout), field_create(space, 1)};
    FOR_NODES (space, i)
        job.numbers[i] = (double)i;
    subgrid->first = NEW(size_t, count + 1);
    loop_run(space->cells, &(Loop){link_batch, &job});
    job.next = NEW(size_t, count + 1);
    for (size_t k = 0; k < count; k++)
        job.next[k + 1] = subgrid->first[k + 1] += subgrid->first[k];
    subgrid->links = NEW(Link, subgrid->first[count]);
    loop_run(space->cells, &(Loop){link_batch, &job});
    free(job.next);
    free(job.numbers);
}

/* Incomplete factors are best where neighbouring rows are neighbouring nodes. */
static void number_rows(Subgrid *subgrid)
{
    const Space *space = subgrid->space;
    const Cells *cells = space->cells;
    Pattern *pattern = &subgrid->pattern;
    pattern->n_segments = cells->n_parts;
    pattern->segment = NEW(int32_t, cells->n_parts + 1);
    subgrid->row_of = NEW(int32_t, space->n_nodes);
    memset(subgrid->row_of, -1, space->n_nodes * sizeof *subgrid->row_of);
    for (int part = 0; part < cells->n_parts; part++) {
        for (size_t cell = 0; cell < (size_t)cells->forest->n_cells; cell++) {
            if (cells->groups[cells->place[cell] / GROUP].part != part)
                continue;
            const size_t *first = subgrid->first + cell * space->size;
            for (size_t k = first[0]; k < first[space->size]; k++) {
                int32_t *row = &subgrid->row_of[subgrid->links[k].row];
                subgrid->links[k].row = *row = *row < 0 ? pattern->n_rows++ : *row;
            }
        }
        pattern->segment[part + 1] = pattern->n_rows;
    }
    for (int32_t i = 0; i < space->n_nodes; i++)
        if (subgrid->row_of[i] < 0)
            subgrid->row_of[i] = pattern->n_rows++;
    pattern->segment[cells->n_parts] = pattern->n_rows;
}

/* The cells' nodes that are linked to each row. */
typedef struct {
    size_t *start, *places;
} Incidence;

static Incidence find_incidence(const Subgrid *subgrid)
{
    const size_t count = (size_t)subgrid->space->cells->forest->n_cells * subgrid->space->size;
    const int32_t n_rows = subgrid->pattern.n_rows;
    const Incidence found = {NEW(size_t, n_rows + 2), NEW(size_t, subgrid->first[count])};
    for (size_t k = 0; k < subgrid->first[count]; k++)
        found.start[subgrid->links[k].row + 2]++;
    for (int32_t row = 0; row < n_rows; row++)
        found.start[row + 2] += found.start[row + 1];
    for (size_t place = 0; place < count; place++)
        for (size_t k = subgrid->first[place]; k < subgrid->first[place + 1]; k++)
            found.places[found.start[subgrid->links[k].row + 1]++] = place;
    return found;
}

static int insert(int32_t *columns, int count, int32_t column)
{
    for (; columns && count > 0 && columns[count - 1] > column; count--)
        columns[count] = columns[count - 1];
    if (columns)
        columns[count] = column;
    return 1;
}

/* Counts a row's columns, and lists them unless `columns` is NULL. `seen` must not hold `mark`. */
static int list_columns(const Subgrid *subgrid, Incidence incidence, int32_t row, int32_t *seen,
                        int32_t mark, int32_t *columns)
{
    int count = insert(columns, 0, row);
    seen[row] = mark;
    for (size_t i = incidence.start[row]; i < incidence.start[row + 1]; i++) {
        const size_t place = incidence.places[i];
        for (uint32_t left = subgrid->neighbours[place % subgrid->space->size]; left;
             left &= left - 1) {
            const size_t *first = subgrid->first + place + subgrid->distance[__builtin_ctz(left)];
            for (size_t k = first[0]; k < first[1]; k++) {
                const int32_t column = subgrid->links[k].row;
                count += seen[column] != mark && insert(columns, count, column);
                seen[column] = mark;
            }
        }
    }
    return count;
}

static void find_pattern(Subgrid *subgrid)
{
    Pattern *pattern = &subgrid->pattern;
    const Incidence incidence = find_incidence(subgrid);
    int32_t *seen = NEW(int32_t, pattern->n_rows);
    pattern->start = NEW(size_t, pattern->n_rows + 1);
    for (int32_t row = 0; row < pattern->n_rows; row++)
        pattern->start[row + 1] =
            pattern->start[row] + list_columns(subgrid, incidence, row, seen, row + 1, NULL);
    pattern->column = NEW(int32_t, pattern->start[pattern->n_rows]);
    pattern->diagonal = NEW(size_t, pattern->n_rows);
    for (int32_t row = 0; row < pattern->n_rows; row++) {
        list_columns(subgrid, incidence, row, seen, ~row, pattern->column + pattern->start[row]);
        pattern->diagonal[row] = pattern_find(pattern, row, row);
    }
    free(seen);
    free(incidence.start);
    free(incidence.places);
}

static void find_turns(Subgrid *subgrid)
{
    const ImageRuns *list = &subgrid->space->images;
    subgrid->turns = NEW(int16_t, subgrid->space->n_nodes);
    for (const ImageRun *run = list->runs; run < list->runs + list->count; run++)
        for (int32_t i = 0; i < run->size && run->times != 0; i++)
            subgrid->turns[subgrid->row_of[run->image + i]] = run->times > 0 ? 1 : -1;
}

Subgrid *subgrid_create(const Space *space)
{
    Subgrid *subgrid = NEW(Subgrid, 1);
    subgrid->space = space;
    find_neighbours(subgrid);
    find_links(subgrid);
    number_rows(subgrid);
    find_pattern(subgrid);
    if (space_has_images(space))
        find_turns(subgrid);
    subgrid->share = NEW(float, space->n_nodes);
    for (int32_t row = 0; row < space->n_nodes; row++)
        subgrid->share[row] = 1;
    subgrid_sum(subgrid, 1, subgrid->share);
    for (int32_t row = 0; row < space->n_nodes; row++)
        subgrid->share[row] = 1 / subgrid->share[row];
    return subgrid;
}

void subgrid_free(Subgrid *subgrid)
{
    if (!subgrid)
        return;
    pattern_release(&subgrid->pattern);
    void *arrays[] = {subgrid->row_of, subgrid->first, subgrid->links, subgrid->neighbours,
                      subgrid->share,  subgrid->turns, subgrid};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

static void add_row(const Subgrid *subgrid, size_t place, Link link, const float *blocks,
                    BlockMatrix *matrix)
{
    const size_t area = (size_t)matrix->size * matrix->size;
    for (uint32_t left = subgrid->neighbours[place % subgrid->space->size]; left;
         left &= left - 1) {
        const float *block = blocks + __builtin_ctz(left) * area;
        const size_t *first = subgrid->first + place + subgrid->distance[__builtin_ctz(left)];
        for (size_t k = first[0]; k < first[1]; k++) {
            const Link other = subgrid->links[k];
            const float weight = link.weight * other.weight;
            float *sum = block_at(matrix, pattern_find(matrix->pattern, link.row, other.row));
#pragma omp simd
            for (size_t i = 0; i < area; i++)
                sum[i] += weight * block[i];
        }
    }
}

bool subgrid_add(const Subgrid *subgrid, int32_t cell, int part, bool own_rows, const float *blocks,
                 BlockMatrix *matrix)
{
    const size_t size = subgrid->space->size, room = (size_t)STENCIL * matrix->size * matrix->size;
    bool has_others = false;
    for (size_t q = 0, place = cell * size; q < size; q++, place++)
        for (size_t k = subgrid->first[place]; k < subgrid->first[place + 1]; k++) {
            if ((subgrid->links[k].row >= subgrid->pattern.segment[part]) == own_rows)
                add_row(subgrid, place, subgrid->links[k], blocks + q * room, matrix);
            else
                has_others = true;
        }
    return has_others;
}

/* The vectors of a subgrid, and what ranks and sectors do to its rows. */
#include "linear/subgrid.h"

#include "fem/exchange.h"

#include <string.h>

/* Multiplies dim values, `stride` apart, by the rotation of that many times. */
static void turn(const Subgrid *subgrid, int times, size_t stride, float *values)
{
    const int dim = subgrid->space->dim;
    double matrix[3][3], sum[3] = {0};
    rotation_matrix(subgrid->space->cells->forest->coarse->rotation, times, matrix);
    for (int k = 0; k < dim * dim; k++)
        sum[k / dim] += matrix[k / dim][k % dim] * values[k % dim * stride];
    for (int c = 0; c < dim; c++)
        values[c * stride] = (float)sum[c];
}

void subgrid_turn_matrix(const Subgrid *subgrid, BlockMatrix *matrix)
{
    const Pattern *pattern = &subgrid->pattern;
    const size_t size = matrix->size;
#pragma omp parallel for
    for (int32_t row = 0; row < pattern->n_rows; row++)
        for (size_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            const int own = subgrid->turns[row], other = subgrid->turns[pattern->column[e]];
            for (size_t j = 0; own && j < size; j++)
                turn(subgrid, -own, 1, block_at(matrix, e) + j * size);
            for (size_t i = 0; other && i < size; i++)
                turn(subgrid, -other, size, block_at(matrix, e) + i);
        }
}

void subgrid_turn_rows(const Subgrid *subgrid, int size, bool back, float *rows)
{
#pragma omp parallel for
    for (int32_t row = 0; row < subgrid->pattern.n_rows; row++)
        if (subgrid->turns[row])
            turn(subgrid, (back ? 1 : -1) * subgrid->turns[row], 1, rows + (size_t)row * size);
}

static void meet_images(const Subgrid *subgrid, size_t count, bool renew, float *rows)
{
    const ImageRuns *list = &subgrid->space->images;
    for (const ImageRun *run = list->runs; run < list->runs + list->count; run++)
        for (int32_t i = 0; i < run->size && run->times != 0; i++) {
            float *node = rows + subgrid->row_of[run->node + i] * count;
            float *image = rows + subgrid->row_of[run->image + i] * count;
            for (size_t c = 0; c < count; c++)
                if (renew)
                    image[c] = node[c];
                else
                    node[c] += image[c];
        }
}

static void sum_over_ranks(const Subgrid *subgrid, int count, float *rows)
{
    const Space *space = subgrid->space;
    const Border *border = &space->border;
    const int n_neighbours = space->cells->forest->topology.n_neighbours;
    float *outbox = border->outbox;
    const float *inbox = border->inbox;
    for (int done = 0; done < count && n_neighbours > 0; done += 2 * MAX_COMPONENTS) {
        const size_t part = count - done < 2 * MAX_COMPONENTS ? count - done : 2 * MAX_COMPONENTS;
        for (int32_t k = 0; k < border->start[n_neighbours]; k++)
            memcpy(outbox + k * part,
                   rows + (size_t)subgrid->row_of[border->nodes[k]] * count + done,
                   part * sizeof *rows);
        exchange_start(space, part * sizeof *rows);
        exchange_wait(space);
        for (int32_t k = 0; k < border->start[n_neighbours]; k++)
            for (size_t c = 0; c < part; c++)
                rows[(size_t)subgrid->row_of[border->nodes[k]] * count + done + c] +=
                    inbox[k * part + c];
    }
}

void subgrid_sum(const Subgrid *subgrid, int count, float *rows)
{
    meet_images(subgrid, count, false, rows);
    sum_over_ranks(subgrid, count, rows);
    meet_images(subgrid, count, true, rows);
}

void subgrid_read(const Subgrid *subgrid, int size, const float *field, float *rows)
{
    const Space *space = subgrid->space;
    FOR_RANGES (space, k)
        for (int32_t i = space->range[k]; i < space->range[k + 1]; i++)
            for (int c = 0; c < size; c++)
                rows[(size_t)subgrid->row_of[i] * size + c] = field[c * space->stride + i];
}

void subgrid_write(const Subgrid *subgrid, int size, const float *rows, float *field)
{
    const Space *space = subgrid->space;
    FOR_RANGES (space, k)
        for (int32_t i = space->range[k]; i < space->range[k + 1]; i++)
            for (int c = 0; c < size; c++)
                field[c * space->stride + i] = rows[(size_t)subgrid->row_of[i] * size + c];
}

#include "linear/block_matrix.h"

#include "base/memory.h"
#include "kernels/lanes.h"

#include <math.h>
#include <string.h>

#define BY_SIZE(size, function, ...)                                                               \
    ((size) == 3   ? function(3, __VA_ARGS__)                                                      \
     : (size) == 4 ? function(4, __VA_ARGS__)                                                      \
     : (size) == 5 ? function(5, __VA_ARGS__)                                                      \
                   : function(size, __VA_ARGS__))
#define EACH_SEGMENT(pattern, s)                                                                   \
    _Pragma("omp parallel for schedule(static, 1)") for (int s = 0; s < (pattern)->n_segments; s++)

void pattern_release(Pattern *pattern)
{
    free(pattern->segment);
    free(pattern->start);
    free(pattern->diagonal);
    free(pattern->column);
}

size_t pattern_find(const Pattern *pattern, int32_t row, int32_t column)
{
    size_t entry = pattern->start[row];
    for (size_t count = pattern->start[row + 1] - entry; count > 1; count -= count / 2)
        entry += pattern->column[entry + count / 2] <= column ? count / 2 : 0;
    return entry;
}

static float *new_blocks(const Pattern *pattern, int size)
{
    return memory_aligned(pattern->start[pattern->n_rows] + 1, sizeof(float) * size * size);
}

BlockMatrix block_matrix_create(const Pattern *pattern, int size)
{
    return (BlockMatrix){pattern, size, new_blocks(pattern, size)};
}

void block_matrix_release(BlockMatrix *matrix)
{
    free(matrix->values);
    free(matrix->factors);
}

void block_matrix_clear(BlockMatrix *matrix)
{
    const Pattern *pattern = matrix->pattern;
    EACH_SEGMENT(pattern, s)
    {
        float *first = block_at(matrix, pattern->start[pattern->segment[s]]);
        const float *end = block_at(matrix, pattern->start[pattern->segment[s + 1]]);
        memset(first, 0, (end - first) * sizeof *first);
    }
}

/* sum += block x. Summing the block's part first keeps the chain of additions short. */
INLINE void add_product(const int size, const float *restrict block, const float *restrict x,
                        float *restrict sum)
{
#pragma omp simd
    for (int i = 0; i < size; i++) {
        float part = block[i] * x[0];
        EACH (j, size - 1)
            part += block[(j + 1) * size + i] * x[j + 1];
        sum[i] += part;
    }
}

INLINE void multiply_rows(const int size, const BlockMatrix *matrix, int s, const float *in,
                          float *out)
{
    const Pattern *pattern = matrix->pattern;
    for (size_t row = pattern->segment[s]; row < (size_t)pattern->segment[s + 1]; row++) {
        float sum[MAX_BLOCK] = {0};
        for (size_t e = pattern->start[row]; e < pattern->start[row + 1]; e++)
            add_product(size, matrix->values + e * size * size,
                        in + (size_t)pattern->column[e] * size, sum);
        memcpy(out + row * size, sum, size * sizeof *sum);
    }
}

void block_matrix_multiply(const BlockMatrix *matrix, const float *in, float *out)
{
    EACH_SEGMENT(matrix->pattern, s)
    BY_SIZE(matrix->size, multiply_rows, matrix, s, in, out);
}

/* By Gauss-Jordan elimination. The diagonal needs no pivoting, since the pressure is stabilised and
 * comes last; rows in different units could not be compared anyway. */
static void invert(int size, float *block)
{
    double a[MAX_BLOCK][MAX_BLOCK];
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            a[i][j] = block[i * size + j];
    for (int k = 0; k < size; k++) {
        const double pivot = a[k][k] != 0 ? 1 / a[k][k] : 0;
        a[k][k] = 1;
        for (int j = 0; j < size; j++)
            a[k][j] *= pivot;
        for (int i = 0; i < size; i++) {
            if (i == k)
                continue;
            const double factor = a[i][k];
            a[i][k] = 0;
            for (int j = 0; j < size; j++)
                a[i][j] -= factor * a[k][j];
        }
    }
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            block[i * size + j] = (float)a[i][j];
}

/* out += a b. */
INLINE void add_block_product(const int size, const float *a, const float *b, float *out)
{
    EACH (j, size)
        add_product(size, a, b + j * size, out + j * size);
}

/* Takes row k from the row to which the entry e belongs, which ends at `end`. */
INLINE void eliminate(const int size, const BlockMatrix *matrix, size_t e, size_t end)
{
    const Pattern *pattern = matrix->pattern;
    const size_t area = (size_t)size * size;
    const int32_t k = pattern->column[e];
    float *factors = matrix->factors, lower[MAX_BLOCK * MAX_BLOCK];
    memset(lower, 0, area * sizeof *lower);
    add_block_product(size, factors + e * area, factors + pattern->diagonal[k] * area, lower);
    for (size_t i = 0; i < area; i++)
        factors[e * area + i] = lower[i] = -lower[i];
    size_t mine = e + 1, theirs = pattern->diagonal[k] + 1;
    while (mine < end && theirs < pattern->start[k + 1]) {
        const int32_t a = pattern->column[mine], b = pattern->column[theirs];
        if (a == b)
            add_block_product(size, lower, factors + theirs * area, factors + mine * area);
        mine += a <= b;
        theirs += b <= a;
    }
}

/* The lower factor is kept with a minus sign, and the diagonal as its inverse. */
INLINE void factorise_rows(const int size, const BlockMatrix *matrix, int s, const float *diagonals)
{
    const Pattern *pattern = matrix->pattern;
    const size_t area = (size_t)size * size;
    const int32_t first = pattern->segment[s];
    for (int32_t row = first; row < pattern->segment[s + 1]; row++) {
        const size_t begin = pattern->start[row], end = pattern->start[row + 1];
        float *diagonal = matrix->factors + pattern->diagonal[row] * area;
        memcpy(matrix->factors + begin * area, matrix->values + begin * area,
               (end - begin) * area * sizeof *diagonal);
        memcpy(diagonal, diagonals + row * area, area * sizeof *diagonal);
        for (size_t e = begin; e < pattern->diagonal[row]; e++)
            if (pattern->column[e] >= first)
                eliminate(size, matrix, e, end);
        invert(size, diagonal);
    }
}

void block_matrix_factorise(BlockMatrix *matrix, const float *diagonals)
{
    if (!matrix->factors)
        matrix->factors = new_blocks(matrix->pattern, matrix->size);
    EACH_SEGMENT(matrix->pattern, s)
    BY_SIZE(matrix->size, factorise_rows, matrix, s, diagonals);
}

INLINE void smooth_rows(const int size, const BlockMatrix *matrix, int s, float *vector)
{
    const Pattern *pattern = matrix->pattern;
    const size_t area = (size_t)size * size;
    const int32_t first = pattern->segment[s], end = pattern->segment[s + 1];
    for (int32_t row = first; row < end; row++) {
        float sum[MAX_BLOCK] = {0}, *own = vector + (size_t)row * size;
        for (size_t e = pattern->start[row]; e < pattern->diagonal[row]; e++)
            if (pattern->column[e] >= first)
                add_product(size, matrix->factors + e * area,
                            vector + (size_t)pattern->column[e] * size, sum);
        EACH (i, size)
            own[i] += sum[i];
    }
    for (int32_t row = end - 1; row >= first; row--) {
        float sum[MAX_BLOCK] = {0}, *own = vector + (size_t)row * size;
        for (size_t e = pattern->start[row + 1] - 1; e > pattern->diagonal[row]; e--)
            if (pattern->column[e] < end)
                add_product(size, matrix->factors + e * area,
                            vector + (size_t)pattern->column[e] * size, sum);
        EACH (i, size) {
            sum[i] = own[i] - sum[i];
            own[i] = 0;
        }
        add_product(size, matrix->factors + pattern->diagonal[row] * area, sum, own);
    }
}

void block_matrix_smooth(const BlockMatrix *matrix, float *vector)
{
    EACH_SEGMENT(matrix->pattern, s)
    BY_SIZE(matrix->size, smooth_rows, matrix, s, vector);
}

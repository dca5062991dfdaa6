/* A sparse matrix of small dense blocks in single precision, and its incomplete factors. A vector
 * has the values of one row together. Nothing here is collective. */
#ifndef WHORL_LINEAR_BLOCK_MATRIX_H
#define WHORL_LINEAR_BLOCK_MATRIX_H

#include <stddef.h>
#include <stdint.h>

enum { MAX_BLOCK = 7 };

/* Its rows are split into segments, one for each thread. Columns ascend within a row. */
typedef struct {
    int32_t n_rows;
    int n_segments;
    int32_t *segment; /* [n_segments + 1] */
    size_t *start;    /* [n_rows + 1] */
    size_t *diagonal; /* [n_rows] */
    int32_t *column;
} Pattern;

typedef struct {
    const Pattern *pattern;
    int size;
    float *values;  /* [entry][column][row] */
    float *factors; /* the same; NULL before the first */
} BlockMatrix;

void pattern_release(Pattern *pattern);

/* The entry must exist. */
size_t pattern_find(const Pattern *pattern, int32_t row, int32_t column);

BlockMatrix block_matrix_create(const Pattern *pattern, int size);
void block_matrix_release(BlockMatrix *matrix);
void block_matrix_clear(BlockMatrix *matrix);

static inline float *block_at(const BlockMatrix *matrix, size_t entry)
{
    return matrix->values + entry * matrix->size * matrix->size;
}

void block_matrix_multiply(const BlockMatrix *matrix, const float *in, float *out);

/* LU without fill, of each segment on its own, with `diagonals` [row] for the diagonal blocks. */
void block_matrix_factorise(BlockMatrix *matrix, const float *diagonals);

/* Solves with those factors, in place. */
void block_matrix_smooth(const BlockMatrix *matrix, float *vector);

#endif

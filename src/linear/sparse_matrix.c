#include "linear/sparse_matrix.h"

#include "base/memory.h"

#include <stdbool.h>
#include <string.h>

/* Rows are stored side by side in slices, padded with zeros to the slice's longest. Short rows
 * then cost no mispredicted branch each, and their sums do not wait for one another. */
enum { SLICE = 8, THREADED_ENTRIES = 16384 };

typedef float Slice __attribute__((vector_size(SLICE * sizeof(float)), aligned(sizeof(float))));

/* One entry of each row of a slice. */
typedef struct {
    Slice value;
    int32_t column[SLICE];
} Entries;

struct SparseMatrix {
    int32_t n_slices;
    bool threaded;
    size_t *start; /* [n_slices + 1] */
    Entries *entries;
};

static size_t row_length(const SparseRows *rows, int32_t row)
{
    return row < rows->n_rows ? rows->start[row + 1] - rows->start[row] : 0;
}

static void fill_slice(SparseMatrix *matrix, const SparseRows *rows, int32_t slice)
{
    Entries *entries = matrix->entries + matrix->start[slice];
    memset(entries, 0, (matrix->start[slice + 1] - matrix->start[slice]) * sizeof *entries);
    for (int lane = 0; lane < SLICE; lane++) {
        const int32_t row = slice * SLICE + lane;
        for (size_t k = 0; k < row_length(rows, row); k++) {
            entries[k].value[lane] = (float)rows->value[rows->start[row] + k];
            entries[k].column[lane] = rows->column[rows->start[row] + k];
        }
    }
}

SparseMatrix *sparse_matrix_create(const SparseRows *rows)
{
    SparseMatrix *matrix = NEW(SparseMatrix, 1);
    matrix->n_slices = (rows->n_rows + SLICE - 1) / SLICE;
    matrix->start = NEW(size_t, matrix->n_slices + 1);
    for (int32_t slice = 0; slice < matrix->n_slices; slice++) {
        size_t longest = 0;
        for (int32_t row = slice * SLICE; row < (slice + 1) * SLICE; row++)
            if (row_length(rows, row) > longest)
                longest = row_length(rows, row);
        matrix->start[slice + 1] = matrix->start[slice] + longest;
    }
    matrix->threaded = matrix->start[matrix->n_slices] * SLICE > THREADED_ENTRIES;
    matrix->entries = memory_aligned(matrix->start[matrix->n_slices], sizeof(Entries));
#pragma omp parallel for schedule(static) if (matrix->threaded)
    for (int32_t slice = 0; slice < matrix->n_slices; slice++)
        fill_slice(matrix, rows, slice);
    return matrix;
}

void sparse_matrix_free(SparseMatrix *matrix)
{
    if (!matrix)
        return;
    free(matrix->start);
    free(matrix->entries);
    free(matrix);
}

float *sparse_vector(int32_t size)
{
    const int32_t padded = size + SLICE;
    float *vector = memory_aligned(padded, sizeof *vector);
#pragma omp parallel for schedule(static) if (size > THREADED_ENTRIES)
    for (int32_t i = 0; i < padded; i++)
        vector[i] = 0;
    return vector;
}

static inline void multiply_slice(const SparseMatrix *a, int32_t slice, const float *x,
                                  Slice *product)
{
    Slice sum = {0};
    for (size_t k = a->start[slice]; k < a->start[slice + 1]; k++) {
        const int32_t *c = a->entries[k].column;
        sum += a->entries[k].value *
               (Slice){x[c[0]], x[c[1]], x[c[2]], x[c[3]], x[c[4]], x[c[5]], x[c[6]], x[c[7]]};
    }
    *product = sum;
}

void sparse_multiply(const SparseMatrix *a, const float *x, float *y)
{
#pragma omp parallel for schedule(static) if (a->threaded)
    for (int32_t slice = 0; slice < a->n_slices; slice++)
        multiply_slice(a, slice, x, (Slice *)y + slice);
}

void sparse_multiply_add(const SparseMatrix *a, const float *x, float *y)
{
#pragma omp parallel for schedule(static) if (a->threaded)
    for (int32_t slice = 0; slice < a->n_slices; slice++) {
        Slice product;
        multiply_slice(a, slice, x, &product);
        ((Slice *)y)[slice] += product;
    }
}

void sparse_residual(const SparseMatrix *a, const float *b, const float *x, float *y)
{
#pragma omp parallel for schedule(static) if (a->threaded)
    for (int32_t slice = 0; slice < a->n_slices; slice++) {
        Slice product;
        multiply_slice(a, slice, x, &product);
        ((Slice *)y)[slice] = ((const Slice *)b)[slice] - product;
    }
}

void sparse_relax(const SparseMatrix *a, float weight, const float *d, const float *b,
                  const float *x, float *y)
{
#pragma omp parallel for schedule(static) if (a->threaded)
    for (int32_t slice = 0; slice < a->n_slices; slice++) {
        Slice product = {0}, old = {0};
        if (x) {
            multiply_slice(a, slice, x, &product);
            old = ((const Slice *)x)[slice];
        }
        const Slice residual = ((const Slice *)b)[slice] - product;
        ((Slice *)y)[slice] = old + weight * ((const Slice *)d)[slice] * residual;
    }
}

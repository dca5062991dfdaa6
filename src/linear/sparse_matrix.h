/* A rank's rows of a sparse matrix in single precision, laid out for threaded products. Nothing
 * here communicates. A row's result does not depend on the number of threads. */
#ifndef WHORL_LINEAR_SPARSE_MATRIX_H
#define WHORL_LINEAR_SPARSE_MATRIX_H

#include "linear/sparse_rows.h"

typedef struct SparseMatrix SparseMatrix;

SparseMatrix *sparse_matrix_create(const SparseRows *rows);
void sparse_matrix_free(SparseMatrix *matrix);

/* Zeros, with room for the few entries past the last row that the products read and overwrite.
 * All vectors below come from here, and y is never x. Release with free(). */
float *sparse_vector(int32_t size);

/* y = A x */
void sparse_multiply(const SparseMatrix *a, const float *x, float *y);

/* y += A x */
void sparse_multiply_add(const SparseMatrix *a, const float *x, float *y);

/* y = b - A x */
void sparse_residual(const SparseMatrix *a, const float *b, const float *x, float *y);

/* y = x + weight D (b - A x), for a diagonal D. A null x stands for zero. */
void sparse_relax(const SparseMatrix *a, float weight, const float *d, const float *b,
                  const float *x, float *y);

#endif

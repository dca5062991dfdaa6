/* Sum factorisation: a small matrix applied along the axes of a batch of cells. Arrays are
 * [z][y][x] of vectors, in the precision that the tensor was set up for. */
#ifndef WHORL_KERNELS_TENSOR_H
#define WHORL_KERNELS_TENSOR_H

#include "kernels/ahead.h"
#include "kernels/backend.h"

enum { MAX_NODES = MAX_DEGREE + 1, MAX_POINTS = 20, MAX_HALF = MAX_POINTS / 2 };

/* Parity is 1 or -1 if reversing the rows and the columns multiplies the matrix by that, else 0.
 * Then `even` and `odd` act on the sums and the differences of mirrored inputs. */
typedef struct {
    int rows, cols, parity;
    double full[MAX_POINTS * MAX_POINTS], even[MAX_HALF * MAX_HALF], odd[MAX_HALF * MAX_HALF];
    float full_single[MAX_POINTS * MAX_POINTS];
    float even_single[MAX_HALF * MAX_HALF], odd_single[MAX_HALF * MAX_HALF];
} Matrix;

/* One axis: in[outer][cols][inner] to out[outer][rows][inner]. Index 1 adds to the output. */
typedef struct Sweep Sweep;
typedef void SweepFunction(const Matrix *matrix, const Sweep *sweep, const void *in, void *out);
typedef void Product(const void *a, const void *b, void *c, ...);
struct Sweep {
    int inner, outer;
    SweepFunction *run[2];
    Product *product[2];
    Backend backend;
};

typedef struct {
    int dim;
    Matrix matrix;
    Sweep axis[3];
    /* x and y within one plane, for cells too large for the first-level cache; else planes is 1. */
    int planes;
    Sweep flat[2];
} Tensor;

/* `entries` is row-major, rows by cols; with `transpose` it is cols by rows. */
void matrix_set(Matrix *matrix, int rows, int cols, const double *entries, bool transpose);

void tensor_set(Tensor *tensor, int dim, const Matrix *matrix, bool single, Backend backend);

/* A square matrix along one axis. The arrays must not overlap. */
INLINE void tensor_sweep(const Tensor *tensor, int axis, const void *in, void *out, bool add)
{
    tensor->axis[axis].run[add](&tensor->matrix, &tensor->axis[axis], in, out);
}

/* The matrix along every axis. `work` holds two arrays of the larger size; `in` may be `out`. */
void tensor_apply(const Tensor *tensor, const void *in, void *out, void *work, bool add);

/* A square matrix along each axis, into separate arrays; and from separate arrays into their sum.
 */
void tensor_split(const Tensor *tensor, const void *in, void *const out[3], Ahead *ahead);
void tensor_merge(const Tensor *tensor, void *const in[3], void *out, bool add, Ahead *ahead);

/* Floating-point operations for one cell. */
double tensor_sweep_flops(const Tensor *tensor, int axis);
double tensor_flops(const Tensor *tensor);
double line_flops(int rows, int cols, Backend backend);

/* False for libxsmm on a processor for which it cannot generate code. */
bool backend_available(Backend backend);

/* For tensor.c: each engine's functions. */
SweepFunction *sweep_function(const Matrix *matrix, const Sweep *sweep, bool add);
SweepFunction *sweep_function_single(const Matrix *matrix, const Sweep *sweep, bool add);
Product *xsmm_product(int m, int n, int k, bool single, bool add);

#endif

#include "kernels/tensor.h"

static bool has_parity(const Matrix *matrix, int parity)
{
    const int size = matrix->rows * matrix->cols;
    double largest = 0, mismatch = 0;
    for (int i = 0; i < size; i++) {
        largest = fmax(largest, fabs(matrix->full[i]));
        mismatch = fmax(mismatch, fabs(matrix->full[i] - parity * matrix->full[size - 1 - i]));
    }
    return mismatch <= 1e-12 * largest;
}

static void split_even_odd(Matrix *matrix)
{
    const int cols = matrix->cols, half = (cols + 1) / 2;
    for (int i = 0; i < (matrix->rows + 1) / 2; i++)
        for (int j = 0; j < half; j++) {
            const double a = matrix->full[i * cols + j], b = matrix->full[i * cols + cols - 1 - j];
            const int k = i * half + j;
            matrix->even_single[k] = (float)(matrix->even[k] = (a + b) / 2);
            matrix->odd_single[k] = (float)(matrix->odd[k] = (a - b) / 2);
        }
}

void matrix_set(Matrix *matrix, int rows, int cols, const double *entries, bool transpose)
{
    matrix->rows = rows;
    matrix->cols = cols;
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < cols; j++) {
            const double entry = entries[transpose ? j * rows + i : i * cols + j];
            matrix->full[i * cols + j] = entry;
            matrix->full_single[i * cols + j] = (float)entry;
        }
    matrix->parity = has_parity(matrix, 1) ? 1 : has_parity(matrix, -1) ? -1 : 0;
    split_even_odd(matrix);
}

bool backend_available(Backend backend)
{
    return backend != BACKEND_LIBXSMM || xsmm_product(LANES, 2, 2, false, false);
}

/* A rule from measurements, not a timing, so that a rerun gives the same bits. Along x the products
 * are too narrow for libxsmm. */
static Backend choose_backend(const Matrix *matrix, int inner, Backend wanted)
{
    const int rows = matrix->rows, cols = matrix->cols;
    const bool wins =
        (rows <= 3 && cols <= 3) || (rows == 5 && cols == 5) || (rows == 8 && cols == 4);
    if (wanted == BACKEND_AUTO && inner > 1 && wins)
        return BACKEND_LIBXSMM;
    if (wanted == BACKEND_AUTO || wanted == BACKEND_EVEN_ODD)
        return matrix->parity ? BACKEND_EVEN_ODD : BACKEND_LIBXSMM;
    return wanted;
}

static void set_sweep(Sweep *sweep, const Matrix *matrix, bool single, Backend wanted)
{
    sweep->backend = choose_backend(matrix, sweep->inner, wanted);
    for (int add = 0; add < 2 && sweep->backend == BACKEND_LIBXSMM; add++) {
        const int m = sweep->inner * (single ? GROUP : LANES);
        sweep->product[add] = xsmm_product(m, matrix->rows, matrix->cols, single, add);
        if (!sweep->product[add])
            sweep->backend = matrix->parity ? BACKEND_EVEN_ODD : BACKEND_PLAIN;
    }
    for (int add = 0; add < 2; add++)
        sweep->run[add] = (single ? sweep_function_single : sweep_function)(matrix, sweep, add);
}

/* Growing starts with x and shrinking ends with it, so x, whose products are the narrowest, always
 * meets the smallest array. */
void tensor_set(Tensor *tensor, int dim, const Matrix *matrix, bool single, Backend backend)
{
    const int large = matrix->rows > matrix->cols ? matrix->rows : matrix->cols;
    const int small = matrix->rows + matrix->cols - large;
    tensor->dim = dim;
    tensor->axis[2] = (Sweep){0};
    tensor->matrix = *matrix;
    for (int d = 0; d < dim; d++) {
        tensor->axis[d] = (Sweep){.inner = power(large, d), .outer = power(small, dim - 1 - d)};
        set_sweep(&tensor->axis[d], matrix, single, backend);
    }
    tensor->planes = dim == 3 && power(large, 3) * sizeof(Lanes) > 12 << 10 ? small : 1;
    for (int d = 0; d < 2; d++) {
        tensor->flat[d] = tensor->axis[d];
        tensor->flat[d].outer /= tensor->planes;
    }
}

static void sweep_flat(const Tensor *tensor, int axis, const Lanes *in, Lanes *out, bool add)
{
    tensor->flat[axis].run[add](&tensor->matrix, &tensor->flat[axis], in, out);
}

static void apply_flat(const Tensor *tensor, const Lanes *in, Lanes *out, Lanes *between, bool add)
{
    const int rows = tensor->matrix.rows, cols = tensor->matrix.cols, first = rows < cols;
    for (int k = 0; k < tensor->planes; k++, in += cols * cols, out += rows * rows) {
        sweep_flat(tensor, first, in, between, false);
        sweep_flat(tensor, !first, between, out, add);
    }
}

void tensor_apply(const Tensor *tensor, const void *in, void *out, void *work, bool add)
{
    const int rows = tensor->matrix.rows, cols = tensor->matrix.cols;
    Lanes *between = (Lanes *)work + tensor->axis[2].inner * (rows < cols ? rows : cols);
    if (tensor->dim == 2) {
        apply_flat(tensor, in, out, work, add);
    } else if (rows >= cols) {
        apply_flat(tensor, in, work, between, false);
        tensor_sweep(tensor, 2, work, out, add);
    } else {
        tensor_sweep(tensor, 2, in, work, false);
        apply_flat(tensor, work, out, between, add);
    }
}

void tensor_split(const Tensor *tensor, const void *in, void *const out[3], Ahead *ahead)
{
    const int size = tensor->flat[0].outer * tensor->matrix.rows;
    if (tensor->dim == 3)
        tensor_sweep(tensor, 2, in, out[2], false);
    for (int q = 0; q < tensor->planes * size; q += size)
        for (int d = 0; d < 2; d++) {
            ahead_after(ahead, size);
            sweep_flat(tensor, d, (const Lanes *)in + q, (Lanes *)out[d] + q, false);
        }
}

void tensor_merge(const Tensor *tensor, void *const in[3], void *out, bool add, Ahead *ahead)
{
    const int size = tensor->flat[0].outer * tensor->matrix.rows;
    if (tensor->dim == 3)
        tensor_sweep(tensor, 2, in[2], out, add);
    for (int q = 0; q < tensor->planes * size; q += size)
        for (int d = 0; d < 2; d++) {
            ahead_after(ahead, size);
            sweep_flat(tensor, d, (Lanes *)in[d] + q, (Lanes *)out + q,
                       add || d > 0 || tensor->dim == 3);
        }
}

double line_flops(int rows, int cols, Backend backend)
{
    if (backend != BACKEND_EVEN_ODD)
        return rows * (2.0 * cols - 1);
    const int sums = cols / 2 * 2, pairs = rows / 2;
    return sums + pairs * 2.0 * cols + rows % 2 * (cols - 1);
}

double tensor_sweep_flops(const Tensor *tensor, int axis)
{
    const Sweep *sweep = &tensor->axis[axis];
    return sweep->inner * sweep->outer *
           line_flops(tensor->matrix.rows, tensor->matrix.cols, sweep->backend);
}

double tensor_flops(const Tensor *tensor)
{
    double flops = 0;
    for (int d = 0; d < tensor->dim; d++)
        flops += tensor_sweep_flops(tensor, d);
    return flops;
}

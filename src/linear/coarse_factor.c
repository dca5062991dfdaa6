#include "linear/coarse_factor.h"

#include "base/memory.h"
#include "linear/lapack.h"

#include <math.h>
#include <string.h>

#if defined(__AVX512F__)
enum { WIDTH = 16 };
#elif defined(__AVX__)
enum { WIDTH = 8 };
#else
enum { WIDTH = 4 };
#endif

/* W is stored in bands of BAND rows, as [band][vector of columns][row]. The bands are dealt out to
 * PARTS sums, which threads work on separately. */
enum { BAND = 8, PARTS = 8, THREADED_SIZE = 384 };

/* A smaller pivot, relative to its diagonal entry, is the rounding error of a zero. */
static const double SMALLEST_PIVOT = 1e-11;

typedef float Floats __attribute__((vector_size(WIDTH * sizeof(float))));

struct CoarseFactor {
    int n, rank;
    int *order; /* [n]: the unknown of each column of W */
    int n_bands, n_vectors, n_parts;
    int *start; /* [n_bands + 1], in vectors */
    Floats *bands;
    Floats *rhs;  /* [n_vectors] */
    Floats *sums; /* [n_parts][n_vectors] */
};

/* By halves: at these sizes OpenBLAS's own routine works a column at a time, which is slow. */
static void invert_lower(double *a, int n, int stride)
{
    if (n <= 16) {
        int info;
        dtrtri_("L", "N", &n, a, &stride, &info, 1, 1);
        return;
    }
    const int top = n / 2, rest = n - top;
    double *below = a + top, *corner = below + top * stride;
    invert_lower(a, top, stride);
    invert_lower(corner, rest, stride);
    dtrmm_("R", "L", "N", "N", &rest, &top, &(double){-1}, a, &stride, below, &stride, 1, 1, 1, 1);
    dtrmm_("L", "L", "N", "N", &rest, &top, &(double){1}, corner, &stride, below, &stride, 1, 1, 1,
           1);
}

/* Sets the order and the rank, and leaves W[i][j] in matrix[j * n + i], for j <= i. */
static void invert_cholesky(CoarseFactor *factor, double *matrix)
{
    const int n = factor->n;
    double *scale = NEW(double, n), *work = NEW(double, 2 * n);
    for (int i = 0; i < n; i++)
        scale[i] = matrix[i * n + i] > 0 ? 1 / sqrt(matrix[i * n + i]) : 0;
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++)
            matrix[j * n + i] *= scale[i] * scale[j];

    int info;
    const int blas_threads = blas_set_threads(1);
    dpstrf_("L", &n, matrix, &n, factor->order, &factor->rank, &SMALLEST_PIVOT, work, &info, 1);
    invert_lower(matrix, factor->rank, n);
    blas_set_threads(blas_threads);

    for (int j = 0; j < factor->rank; j++) {
        factor->order[j]--;
        for (int i = j; i < factor->rank; i++)
            matrix[j * n + i] *= scale[factor->order[j]];
    }
    free(scale);
    free(work);
}

static int band_vectors(int band)
{
    return ((band + 1) * BAND + WIDTH - 1) / WIDTH;
}

static void allocate_bands(CoarseFactor *factor)
{
    factor->n_bands = (factor->rank + BAND - 1) / BAND;
    factor->n_vectors = band_vectors(factor->n_bands - 1);
    factor->n_parts = factor->rank >= THREADED_SIZE ? PARTS : 1;
    factor->start = NEW(int, factor->n_bands + 1);
    for (int band = 0; band < factor->n_bands; band++)
        factor->start[band + 1] = factor->start[band] + BAND * band_vectors(band);
    factor->bands = memory_aligned(factor->start[factor->n_bands], sizeof(Floats));
    factor->sums = memory_aligned(factor->n_parts * factor->n_vectors, sizeof(Floats));
    factor->rhs = memory_aligned(factor->n_vectors, sizeof(Floats));
    memset(factor->rhs, 0, factor->n_vectors * sizeof(Floats));
}

static void fill_bands(CoarseFactor *factor, const double *matrix)
{
    memset(factor->bands, 0, factor->start[factor->n_bands] * sizeof(Floats));
    for (int j = 0; j < factor->rank; j++) {
        /* Entries that decay, as they do under a mass term, would end as slow subnormals. */
        const double *column = matrix + j * factor->n, smallest = 1e-14 * column[j];
        for (int i = j; i < factor->rank; i++)
            if (fabs(column[i]) > smallest)
                factor->bands[factor->start[i / BAND] + j / WIDTH * BAND + i % BAND][j % WIDTH] =
                    (float)column[i];
    }
}

CoarseFactor *coarse_factor_create(double *matrix, int n, MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    CoarseFactor *factor = NEW(CoarseFactor, 1);
    factor->n = n;
    factor->order = NEW(int, n);
    if (rank == 0 && n > 0)
        invert_cholesky(factor, matrix);
    MPI_Bcast(&factor->rank, 1, MPI_INT, 0, comm);
    MPI_Bcast(factor->order, factor->rank, MPI_INT, 0, comm);
    allocate_bands(factor);
    if (rank == 0)
        fill_bands(factor, matrix);
    MPI_Bcast(factor->bands, factor->start[factor->n_bands] * WIDTH, MPI_FLOAT, 0, comm);
    return factor;
}

void coarse_factor_free(CoarseFactor *factor)
{
    free(factor->order);
    free(factor->start);
    free(factor->bands);
    free(factor->rhs);
    free(factor->sums);
    free(factor);
}

static inline float sum_lanes(Floats lanes)
{
    typedef float Four __attribute__((vector_size(4 * sizeof(float))));
    const union {
        Floats whole;
        Four quarter[WIDTH / 4];
    } split = {lanes};
    Four sum = split.quarter[0];
#pragma GCC unroll 4
    for (int i = 1; i < WIDTH / 4; i++)
        sum += split.quarter[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* sum += B^T B rhs. The second product finds the band B in the nearest cache. */
static void add_band(const Floats *band, int n_vectors, const Floats *rhs, Floats *sum)
{
    Floats products[BAND] = {0};
    for (int v = 0; v < n_vectors; v++)
#pragma GCC unroll 8
        for (int row = 0; row < BAND; row++)
            products[row] += band[v * BAND + row] * rhs[v];
    float weights[BAND];
#pragma GCC unroll 8
    for (int row = 0; row < BAND; row++)
        weights[row] = sum_lanes(products[row]);
    for (int v = 0; v < n_vectors; v++) {
        Floats total = sum[v];
#pragma GCC unroll 8
        for (int row = 0; row < BAND; row++)
            total += band[v * BAND + row] * weights[row];
        sum[v] = total;
    }
}

static void sum_part(CoarseFactor *factor, int part)
{
    Floats *sum = factor->sums + part * factor->n_vectors;
    memset(sum, 0, factor->n_vectors * sizeof *sum);
    for (int band = part; band < factor->n_bands; band += factor->n_parts)
        add_band(factor->bands + factor->start[band], band_vectors(band), factor->rhs, sum);
}

void coarse_factor_solve(CoarseFactor *factor, float *vector)
{
    for (int j = 0; j < factor->rank; j++)
        ((float *)factor->rhs)[j] = vector[factor->order[j]];
    if (factor->n_parts == 1) {
        sum_part(factor, 0);
    } else {
#pragma omp parallel for schedule(static, 1)
        for (int part = 0; part < factor->n_parts; part++)
            sum_part(factor, part);
    }
    for (int part = 1; part < factor->n_parts; part++)
        for (int v = 0; v < factor->n_vectors; v++)
            factor->sums[v] += factor->sums[part * factor->n_vectors + v];
    memset(vector, 0, factor->n * sizeof *vector);
    for (int j = 0; j < factor->rank; j++)
        vector[factor->order[j]] = ((const float *)factor->sums)[j];
}

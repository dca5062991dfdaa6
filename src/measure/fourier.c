/* The field is sampled on an even lattice, a plane at a time. Each plane is transformed by one
 * rank and dealt out, so that every rank ends with some of the columns along the last axis. */
#include "measure/fourier.h"

#include "base/memory.h"
#include "fem/transfer.h"

#include <fftw3.h>
#include <string.h>

/* Samples for each node along an axis. With fewer, the kinks between cells would alias. */
enum { OVERSAMPLING = 2 };

/* The lattice follows the finest cells until it has this many times the samples that they need. */
enum { MOST_WASTE = 8 };

/* It has the axes of a Fourier, so the planes always lie across the third. */
typedef struct {
    const Forest *forest;
    int n_nodes[3], n_samples[3]; /* in a cell, and in the box */
    int in_root;                  /* samples along a root cell */
    int (*root)[3];               /* [cell]: the first sample of its root */
    double *basis;                /* [level][sample in a root][node] */
    double *values;               /* the field's cell values */
} Lattice;

/* The mesh's axis for one of the lattice, or -1. */
static int mesh_axis(int dim, int axis)
{
    return dim == 3 || axis == 0 ? axis : axis == 2 ? 1 : -1;
}

static int finest_level(const Cells *cells)
{
    double level = 0;
    for (int32_t c = 0; c < cells->forest->n_cells; c++)
        level = fmax(level, cells->forest->cells[c].level);
    cells_reduce(cells, &level, 1, MPI_MAX);
    return (int)level;
}

static void set_basis(Lattice *lattice, const Rule *nodes, int finest)
{
    double *next = lattice->basis = NEW(double, (size_t)(finest + 1) * lattice->in_root * nodes->n);
    for (int level = 0; level <= finest; level++)
        for (int64_t i = 0; i < lattice->in_root; i++, next += nodes->n) {
            const double place = (double)((i << level) % lattice->in_root) / lattice->in_root;
            lagrange_values(nodes->n, nodes->points, 1, &place, next);
        }
}

static void set_roots(Lattice *lattice, const MeshSettings *box)
{
    const Forest *forest = lattice->forest;
    lattice->root = memory_zeroed(forest->n_cells, sizeof *lattice->root);
    for (int32_t c = 0; c < forest->n_cells; c++) {
        double x[1][3];
        coarse_cell_points(forest->coarse, (Cell){forest->cells[c].tree}, 1, &(double){0.5}, x);
        for (int axis = 0; axis < 3; axis++) {
            const int d = mesh_axis(forest->dim, axis);
            if (d >= 0)
                lattice->root[c][axis] =
                    lattice->in_root * (int)(box->cells[d] * (x[0][d] - box->lower[d]) /
                                             (box->upper[d] - box->lower[d]));
        }
    }
}

static Lattice lattice_of(const MeshSettings *box, const Grid *grid)
{
    const Forest *forest = grid->cells->forest;
    const int finest = finest_level(grid->cells), degree = grid->space->degree;
    int level = finest;
    while (ldexp(mesh_box_cells(box), grid->dim * level) >
           MOST_WASTE * (double)forest->n_global_cells)
        level--;
    Lattice lattice = {forest, .in_root = OVERSAMPLING * degree << level};
    for (int axis = 0; axis < 3; axis++) {
        const int d = mesh_axis(grid->dim, axis);
        lattice.n_nodes[axis] = d < 0 ? 1 : degree + 1;
        lattice.n_samples[axis] = d < 0 ? 1 : box->cells[d] * lattice.in_root;
    }
    set_basis(&lattice, grid->geometry->nodes, finest);
    set_roots(&lattice, box);
    return lattice;
}

/* The samples of a cell along an axis, counted in its root. */
static Range samples_of(const Lattice *lattice, Cell cell, int axis)
{
    const int d = mesh_axis(lattice->forest->dim, axis);
    if (d < 0)
        return (Range){0, 1};
    const int64_t start = (int64_t)cell.position[d] * lattice->in_root + (1 << cell.level) - 1;
    return (Range){(int32_t)(start >> cell.level),
                   (int32_t)((start + lattice->in_root) >> cell.level)};
}

/* out[size] = the sum over i of weights[i] in[i][size]. */
static void combine(int count, const double *weights, int size, const double *in, double *out)
{
    for (int k = 0; k < size; k++) {
        double sum = 0;
        for (int i = 0; i < count; i++)
            sum += weights[i] * in[i * size + k];
        out[k] = sum;
    }
}

static void sample_cell(const Lattice *lattice, int32_t c, int height, double *plane)
{
    const Cell cell = lattice->forest->cells[c];
    const int *root = lattice->root[c], n = lattice->n_nodes[0], rows = lattice->n_nodes[1];
    const Range along = samples_of(lattice, cell, 0), across = samples_of(lattice, cell, 1),
                up = samples_of(lattice, cell, 2);
    const int k = height - root[2];
    if (k < up.begin || k >= up.end)
        return;
    const double *basis = lattice->basis + (size_t)cell.level * lattice->in_root * n;
    double sheet[MAX_NODES * MAX_NODES] = {0}, line[MAX_NODES] = {0};
    combine(n, basis + k * n, rows * n, lattice->values + (size_t)c * n * rows * n, sheet);
    for (int j = across.begin; j < across.end; j++) {
        double *row = plane + (size_t)(root[1] + j) * lattice->n_samples[0] + root[0];
        combine(rows, rows > 1 ? basis + j * n : &(double){1}, n, sheet, line);
        for (int i = along.begin; i < along.end; i++)
            combine(n, basis + i * n, 1, line, &row[i]);
    }
}

/* Each rank ends with the plane whose height is `first` plus its own number. */
static void gather_planes(const Lattice *lattice, int first, int n_ranks, double *own)
{
    const int size = lattice->n_samples[0] * lattice->n_samples[1];
    double *plane = NEW(double, size);
    for (int rank = 0; rank < n_ranks && first + rank < lattice->n_samples[2]; rank++) {
        memset(plane, 0, size * sizeof *plane);
        for (int32_t c = 0; c < lattice->forest->n_cells; c++)
            sample_cell(lattice, c, first + rank, plane);
        MPI_Reduce(plane, own, size, MPI_DOUBLE, MPI_SUM, rank, lattice->forest->comm);
    }
    free(plane);
}

/* A new array [height][column] with this rank's `share` of the columns, fully transformed. The
 * plans are estimated, not timed, so that a rerun gives the same bits. */
static double complex *transform(const Lattice *lattice, int n_ranks, int share)
{
    const int *n = lattice->n_samples;
    double *plane = memory_aligned((size_t)n[0] * n[1], sizeof *plane);
    double complex *waves = memory_aligned((size_t)share * n_ranks, sizeof *waves);
    double complex *columns = memory_aligned((size_t)share * (n[2] + n_ranks), sizeof *columns);
    memset(plane, 0, (size_t)n[0] * n[1] * sizeof *plane);
    memset(waves, 0, (size_t)share * n_ranks * sizeof *waves);
    fftw_plan plan = fftw_plan_dft_r2c_2d(n[1], n[0], plane, (fftw_complex *)waves, FFTW_ESTIMATE);
    for (int first = 0; first < n[2]; first += n_ranks) {
        gather_planes(lattice, first, n_ranks, plane);
        fftw_execute(plan);
        MPI_Alltoall(waves, 2 * share, MPI_DOUBLE, columns + (size_t)first * share, 2 * share,
                     MPI_DOUBLE, lattice->forest->comm);
    }
    fftw_destroy_plan(plan);
    plan = fftw_plan_many_dft(1, &n[2], share, (fftw_complex *)columns, NULL, share, 1,
                              (fftw_complex *)columns, NULL, share, 1, FFTW_FORWARD, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    free(plane);
    free(waves);
    return columns;
}

Fourier fourier_of(const MeshSettings *box, const Grid *grid, const double *field)
{
    Lattice lattice = lattice_of(box, grid);
    const int *n = lattice.n_samples, n_ranks = grid->cells->n_ranks;
    const int share = ((n[0] / 2 + 1) * n[1] + n_ranks - 1) / n_ranks;
    int rank;
    MPI_Comm_rank(grid->cells->comm, &rank);
    lattice.values = transfer_out(&(NamedField){NULL, grid->space, (double *)field, 1});
    const Fourier fourier = {
        grid->dim, {n[0], n[1], n[2]}, rank * share, share, transform(&lattice, n_ranks, share)};
    free(lattice.values);
    free(lattice.root);
    free(lattice.basis);
    return fourier;
}

int fourier_most(const Fourier *fourier, int axis)
{
    return axis < fourier->dim ? fourier->n_samples[axis == fourier->dim - 1 ? 2 : axis] / 2 : 0;
}

double complex fourier_at(const Fourier *fourier, const int periods[3])
{
    const int *n = fourier->n_samples;
    const int across = fourier->dim == 3 ? periods[1] : 0, up = periods[fourier->dim - 1];
    const int column =
        (across < 0 ? across + n[1] : across) * (n[0] / 2 + 1) + periods[0] - fourier->first;
    if (column < 0 || column >= fourier->share)
        return 0;
    return fourier->waves[(size_t)(up < 0 ? up + n[2] : up) * fourier->share + column] /
           ((double)n[0] * n[1] * n[2]);
}

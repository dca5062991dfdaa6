#include "linear/amg.h"

#include "base/memory.h"
#include "linear/amg_hierarchy.h"
#include "linear/coarse_direct.h"
#include "linear/sparse_halo.h"
#include "linear/sparse_matrix.h"

#include <float.h>
#include <math.h>

enum { STEPS = 2, MAX_STEPS = 3, THREADED_ROWS = 4096 };

/* The smoother divides by the l1 norms of the rows, which puts the eigenvalues below 1 with no
 * estimate, and damps those in this range most. The cycle is positive because LOW + HIGH > 1. */
static const double LOW[MAX_STEPS + 1] = {[2] = 0.17, [3] = 0.1}, HIGH = 0.95;

/* A matrix, and the exchange that its argument needs first. */
typedef struct {
    SparseMatrix *matrix;
    SparseHalo *halo;
} Product;

typedef struct {
    int32_t n_rows;
    int32_t n_ghosts; /* the most that any product reads from this level's vectors */
    Product a;
    Product restriction, prolongation; /* to and from the next level */
    int n_steps;
    float weights[MAX_STEPS];
    float *inverse_diagonal;
    float *rhs, *solution, *scratch;
} Level;

struct Amg {
    int n_levels;
    Level *levels;
    CoarseDirect *direct; /* null if the last level is too large, and is only smoothed */
    SparseHalo *seen;
};

/* Takes the ghosts that the product reads into account on the level of its argument. */
static Product product_create(const SparseRows *rows, Level *source, MPI_Comm comm)
{
    if (rows->columns.n_ghosts > source->n_ghosts)
        source->n_ghosts = rows->columns.n_ghosts;
    return (Product){sparse_matrix_create(rows), sparse_halo_create(rows->columns, comm)};
}

static void product_free(Product *product)
{
    sparse_matrix_free(product->matrix);
    sparse_halo_free(product->halo);
}

static void set_up_smoother(Level *level, const SparseRows *rows, int n_steps, MPI_Comm comm)
{
    level->a = product_create(rows, level, comm);
    level->inverse_diagonal = sparse_vector(rows->n_rows);
#pragma omp parallel for schedule(static) if (rows->n_rows > THREADED_ROWS)
    for (int32_t row = 0; row < rows->n_rows; row++) {
        double norm = 0;
        for (size_t k = rows->start[row]; k < rows->start[row + 1]; k++)
            norm += fabs(rows->value[k]);
        level->inverse_diagonal[row] = norm > FLT_MIN ? (float)(1 / norm) : 0;
    }
    level->n_steps = n_steps;
    for (int k = 0; k < n_steps; k++) {
        const double root = cos(M_PI * (k + 0.5) / n_steps);
        level->weights[k] = (float)(2 / (HIGH + LOW[n_steps] + (HIGH - LOW[n_steps]) * root));
    }
}

static bool fits_direct(const SparseRows *rows, MPI_Comm comm)
{
    int64_t size = rows->n_rows;
    MPI_Allreduce(MPI_IN_PLACE, &size, 1, MPI_INT64_T, MPI_SUM, comm);
    return size <= COARSE_DIRECT_LIMIT;
}

/* Sets up a level above 0, and the transfers that lead to it. */
static void add_level(Amg *amg, const AmgHierarchy *hierarchy, int depth, bool singular,
                      MPI_Comm comm)
{
    Level *fine = &amg->levels[depth - 1], *level = &amg->levels[depth];
    SparseRows rows = amg_hierarchy_restriction(hierarchy, depth - 1);
    fine->restriction = product_create(&rows, fine, comm);
    sparse_rows_free(&rows);

    SparseRows prolongation = amg_hierarchy_prolongation(hierarchy, depth - 1);
    fine->prolongation = product_create(&prolongation, level, comm);
    rows = amg_hierarchy_matrix(hierarchy, depth);
    level->n_rows = rows.n_rows;
    if (depth == amg->n_levels - 1 && fits_direct(&rows, comm))
        amg->direct = coarse_direct_create(&rows, singular, prolongation.columns, comm);
    else
        set_up_smoother(level, &rows, STEPS, comm);
    sparse_rows_free(&rows);
    sparse_rows_free(&prolongation);
}

/* Stretched or skewed cells show in large positive entries, which call for slower coarsening and
 * more smoothing. A 5- or 7-point stencil has none, and is no harder when stretched. */
static bool is_distorted(const SparseRows *rows, MPI_Comm comm)
{
    int64_t counts[2] = {0, rows->n_rows};
    for (int32_t row = 0; row < rows->n_rows; row++)
        for (size_t k = rows->start[row] + 1; k < rows->start[row + 1]; k++)
            if (rows->value[k] > 0.1 * rows->value[rows->start[row]]) {
                counts[0]++;
                break;
            }
    MPI_Allreduce(MPI_IN_PLACE, counts, 2, MPI_INT64_T, MPI_SUM, comm);
    return 1000 * counts[0] > counts[1];
}

Amg *amg_create(const SparseRows *rows, bool singular, SparseLayout seen, MPI_Comm comm)
{
    const bool distorted = is_distorted(rows, comm);
    AmgHierarchy *hierarchy = amg_hierarchy_create(rows, distorted, comm);
    Amg *amg = NEW(Amg, 1);
    amg->n_levels = amg_hierarchy_levels(hierarchy);
    amg->levels = NEW(Level, amg->n_levels);
    amg->levels[0].n_rows = rows->n_rows;
    set_up_smoother(&amg->levels[0], rows, distorted ? MAX_STEPS : STEPS, comm);
    for (int depth = 1; depth < amg->n_levels; depth++)
        add_level(amg, hierarchy, depth, singular, comm);
    amg_hierarchy_free(hierarchy);

    for (Level *level = amg->levels; level < amg->levels + amg->n_levels; level++) {
        level->rhs = sparse_vector(level->n_rows);
        level->solution = sparse_vector(level->n_rows + level->n_ghosts);
        level->scratch = sparse_vector(level->n_rows + level->n_ghosts);
    }
    amg->seen = sparse_halo_create(seen, comm);
    return amg;
}

void amg_free(Amg *amg)
{
    if (!amg)
        return;
    for (Level *level = amg->levels; level < amg->levels + amg->n_levels; level++) {
        product_free(&level->a);
        product_free(&level->restriction);
        product_free(&level->prolongation);
        free(level->inverse_diagonal);
        free(level->rhs);
        free(level->solution);
        free(level->scratch);
    }
    coarse_direct_free(amg->direct);
    sparse_halo_free(amg->seen);
    free(amg->levels);
    free(amg);
}

int amg_levels(const Amg *amg)
{
    return amg->n_levels;
}

/* Chebyshev's polynomial as a product of Jacobi steps, each one pass over the matrix. */
static void smooth(Level *level, bool from_zero)
{
    for (int step = 0; step < level->n_steps; step++) {
        float *old = level->solution;
        const bool is_zero = from_zero && step == 0;
        if (!is_zero)
            sparse_halo_update(level->a.halo, old);
        sparse_relax(level->a.matrix, level->weights[step], level->inverse_diagonal, level->rhs,
                     is_zero ? NULL : old, level->scratch);
        level->solution = level->scratch;
        level->scratch = old;
    }
}

static void restrict_residual(Level *level, Level *coarse)
{
    sparse_halo_update(level->a.halo, level->solution);
    sparse_residual(level->a.matrix, level->rhs, level->solution, level->scratch);
    sparse_halo_update(level->restriction.halo, level->scratch);
    sparse_multiply(level->restriction.matrix, level->scratch, coarse->rhs);
}

static void cycle(Amg *amg)
{
    Level *last = amg->levels + amg->n_levels - 1;
    for (Level *level = amg->levels; level < last; level++) {
        smooth(level, true);
        restrict_residual(level, level + 1);
    }
    if (amg->direct) {
        coarse_direct_solve(amg->direct, 1, last->rhs, last->solution);
    } else {
        smooth(last, true);
        smooth(last, false);
    }
    for (Level *coarse = last; coarse > amg->levels; coarse--) {
        Level *level = coarse - 1;
        /* The direct solver has set the ghosts already. */
        if (coarse != last || !amg->direct)
            sparse_halo_update(level->prolongation.halo, coarse->solution);
        sparse_multiply_add(level->prolongation.matrix, coarse->solution, level->solution);
        smooth(level, false);
    }
}

/* to = scale from, but zero in the empty rows, whatever `from` holds there. */
static void copy_unknowns(const Level *level, float scale, const float *from, float *to)
{
    const float *inverse_diagonal = level->inverse_diagonal;
    const int32_t n = level->n_rows;
#pragma omp parallel for simd schedule(static) if (parallel : n > THREADED_ROWS)
    for (int32_t i = 0; i < n; i++) {
        const float value = scale * from[i];
        to[i] = inverse_diagonal[i] != 0 ? value : 0;
    }
}

void amg_apply(Amg *amg, float scale, const float *rhs, float *solution)
{
    Level *finest = amg->levels;
    copy_unknowns(finest, scale, rhs, finest->rhs);
    cycle(amg);
    copy_unknowns(finest, 1, finest->solution, solution);
    sparse_halo_update(amg->seen, solution);
}

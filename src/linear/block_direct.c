#include "linear/block_direct.h"

#include "base/memory.h"
#include "linear/lapack.h"
#include "linear/level.h"
#include "linear/sparse_rows.h"

#include <string.h>
#include <suitesparse/umfpack.h>

typedef SuiteSparse_long Index;

/* A list that is spread over the ranks. */
typedef struct {
    int own, total;
    int *sizes, *starts;
} Spread;

struct BlockDirect {
    MPI_Comm comm;
    int size;
    bool is_first;
    Spread rows, entries;

    /* On the first rank alone. */
    Index n, *nodes;              /* the unknowns, and each gathered row's node */
    Index *start, *index, *place; /* compressed columns, and each gathered value's place in them */
    double *values, *scale, *rhs, *solution;
    float *gathered_rows;
    void *symbolic, *numeric;
    double control[UMFPACK_CONTROL];
};

static Spread spread_create(int own, MPI_Comm comm)
{
    int n_ranks;
    MPI_Comm_size(comm, &n_ranks);
    Spread spread = {own, 0, NEW(int, n_ranks)};
    MPI_Allgather(&own, 1, MPI_INT, spread.sizes, 1, MPI_INT, comm);
    spread.starts = sparse_starts(spread.sizes, n_ranks);
    spread.total = spread.starts[n_ranks];
    return spread;
}

/* Moves the list's items to the first rank, or back. */
static void move(const BlockDirect *direct, const Spread *spread, size_t bytes, void *own,
                 void *all, bool back)
{
    MPI_Datatype item;
    MPI_Type_contiguous((int)bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    if (back)
        MPI_Scatterv(all, spread->sizes, spread->starts, item, own, spread->own, item, 0,
                     direct->comm);
    else
        MPI_Gatherv(own, spread->own, item, all, spread->sizes, spread->starts, item, 0,
                    direct->comm);
    MPI_Type_free(&item);
}

static void *gather_new(const BlockDirect *direct, const Spread *spread, size_t bytes, void *own)
{
    void *all = direct->is_first ? memory_zeroed(spread->total, bytes) : NULL;
    move(direct, spread, bytes, own, all, false);
    return all;
}

static void compress(BlockDirect *direct, Index (*pairs)[2])
{
    const int size = direct->size;
    const Index count = (Index)direct->entries.total * size * size;
    Index *rows = NEW(Index, count), *columns = NEW(Index, count);
    for (Index k = 0; k < count; k++) {
        rows[k] = pairs[k / size / size][0] * size + k % size;
        columns[k] = pairs[k / size / size][1] * size + k / size % size;
    }
    direct->start = NEW(Index, direct->n + 1);
    direct->index = NEW(Index, count);
    direct->place = NEW(Index, count);
    if (umfpack_dl_triplet_to_col(direct->n, direct->n, count, rows, columns, NULL, direct->start,
                                  direct->index, NULL, direct->place) != UMFPACK_OK)
        direct->n = 0;
    free(rows);
    free(columns);
}

static void analyse(BlockDirect *direct, int dim)
{
    direct->values = NEW(double, direct->start[direct->n]);
    direct->scale = NEW(double, direct->n);
    direct->rhs = NEW(double, direct->n);
    direct->solution = NEW(double, direct->n);
    direct->gathered_rows = NEW(float, (size_t)direct->rows.total * direct->size);
    umfpack_dl_defaults(direct->control);
    direct->control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    direct->control[UMFPACK_ORDERING] = dim == 3 ? UMFPACK_ORDERING_METIS : UMFPACK_ORDERING_AMD;
    direct->control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    direct->control[UMFPACK_SYM_PIVOT_TOLERANCE] = 1e-6;
    direct->control[UMFPACK_IRSTEP] = 0;
    umfpack_dl_symbolic(direct->n, direct->n, direct->start, direct->index, NULL, &direct->symbolic,
                        direct->control, NULL);
}

BlockDirect *block_direct_create(const Subgrid *subgrid, int size)
{
    const Space *space = subgrid->space;
    const Pattern *pattern = &subgrid->pattern;
    BlockDirect *direct = NEW(BlockDirect, 1);
    int rank;
    MPI_Comm_rank(space->cells->comm, &rank);
    *direct = (BlockDirect){space->cells->comm,
                            size,
                            rank == 0,
                            spread_create(pattern->n_rows, space->cells->comm),
                            spread_create((int)pattern->start[pattern->n_rows], space->cells->comm),
                            space->n_global * size};
    int64_t *global = level_global_numbers(space);
    Index *nodes = NEW(Index, pattern->n_rows);
    Index(*pairs)[2] = memory_zeroed(direct->entries.own, sizeof *pairs);
    for (int32_t i = 0; i < space->n_nodes; i++)
        nodes[subgrid->row_of[i]] = global[i];
    for (int32_t row = 0; row < pattern->n_rows; row++)
        for (size_t e = pattern->start[row]; e < pattern->start[row + 1]; e++) {
            pairs[e][0] = nodes[row];
            pairs[e][1] = nodes[pattern->column[e]];
        }
    direct->nodes = gather_new(direct, &direct->rows, sizeof *nodes, nodes);
    void *all = gather_new(direct, &direct->entries, sizeof *pairs, pairs);
    if (all) {
        compress(direct, all);
        analyse(direct, space->dim);
    }
    void *arrays[] = {global, nodes, pairs, all};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
    return direct;
}

void block_direct_free(BlockDirect *direct)
{
    if (!direct)
        return;
    umfpack_dl_free_symbolic(&direct->symbolic);
    umfpack_dl_free_numeric(&direct->numeric);
    void *arrays[] = {direct->rows.sizes,    direct->rows.starts,
                      direct->entries.sizes, direct->entries.starts,
                      direct->nodes,         direct->start,
                      direct->index,         direct->place,
                      direct->values,        direct->scale,
                      direct->rhs,           direct->solution,
                      direct->gathered_rows, direct};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

/* To a unit diagonal, which rids the pivoting of the unknowns' units. */
static void scale_values(BlockDirect *direct)
{
    for (Index j = 0; j < direct->n; j++)
        for (Index e = direct->start[j]; e < direct->start[j + 1]; e++)
            if (direct->index[e] == j)
                direct->scale[j] = direct->values[e] != 0 ? 1 / sqrt(fabs(direct->values[e])) : 1;
    for (Index j = 0; j < direct->n; j++)
        for (Index e = direct->start[j]; e < direct->start[j + 1]; e++)
            direct->values[e] *= direct->scale[j] * direct->scale[direct->index[e]];
}

static bool factorise(BlockDirect *direct, const float *blocks)
{
    memset(direct->values, 0, direct->start[direct->n] * sizeof *direct->values);
    for (Index k = 0; k < (Index)direct->entries.total * direct->size * direct->size; k++)
        direct->values[direct->place[k]] += blocks[k];
    scale_values(direct);
    umfpack_dl_free_numeric(&direct->numeric);
    const int blas_threads = blas_set_threads(1);
    const Index status =
        umfpack_dl_numeric(direct->start, direct->index, direct->values, direct->symbolic,
                           &direct->numeric, direct->control, NULL);
    blas_set_threads(blas_threads);
    return status == UMFPACK_OK;
}

bool block_direct_factorise(BlockDirect *direct, const BlockMatrix *matrix)
{
    float *blocks = gather_new(direct, &direct->entries,
                               sizeof(float) * direct->size * direct->size, matrix->values);
    int done = blocks && direct->symbolic && factorise(direct, blocks);
    free(blocks);
    MPI_Bcast(&done, 1, MPI_INT, 0, direct->comm);
    return done;
}

static void solve(BlockDirect *direct)
{
    const size_t size = direct->size;
    float *rows = direct->gathered_rows;
    for (size_t row = 0; row < (size_t)direct->rows.total; row++)
        for (size_t c = 0, i = direct->nodes[row] * size; c < size; c++, i++)
            direct->rhs[i] = direct->scale[i] * rows[row * size + c];
    umfpack_dl_solve(UMFPACK_A, NULL, NULL, NULL, direct->solution, direct->rhs, direct->numeric,
                     direct->control, NULL);
    for (size_t row = 0; row < (size_t)direct->rows.total; row++)
        for (size_t c = 0, i = direct->nodes[row] * size; c < size; c++, i++)
            rows[row * size + c] = (float)(direct->scale[i] * direct->solution[i]);
}

void block_direct_solve(BlockDirect *direct, float *rows)
{
    const size_t bytes = sizeof *rows * direct->size;
    move(direct, &direct->rows, bytes, rows, direct->gathered_rows, false);
    if (direct->is_first)
        solve(direct);
    move(direct, &direct->rows, bytes, rows, direct->gathered_rows, true);
}

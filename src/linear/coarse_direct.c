#include "linear/coarse_direct.h"

#include "base/memory.h"
#include "base/offsets.h"
#include "linear/coarse_factor.h"

/* The unknowns are the rows that are not empty, in global order. */
struct CoarseDirect {
    MPI_Comm comm;
    int rank, n_ranks;
    int *sizes, *starts; /* [rank]: its unknowns */
    int n_unknowns;
    bool singular;
    int32_t *row; /* [this rank's unknown] */
    int32_t n_seen;
    int *source;   /* [entry of the solution]: its unknown, or n_unknowns for a zero */
    float *vector; /* [n_unknowns + 1] */
    CoarseFactor *factor;
};

typedef struct {
    int row, column;
    double value;
} Entry;

/* Returns the global number of each unknown. */
static int64_t *list_unknowns(CoarseDirect *direct, const SparseRows *rows)
{
    int count = 0;
    direct->row = NEW(int32_t, rows->n_rows);
    for (int32_t row = 0; row < rows->n_rows; row++)
        if (rows->start[row + 1] > rows->start[row])
            direct->row[count++] = row;
    direct->sizes = NEW(int, direct->n_ranks);
    MPI_Allgather(&count, 1, MPI_INT, direct->sizes, 1, MPI_INT, direct->comm);
    direct->starts = sparse_starts(direct->sizes, direct->n_ranks);
    direct->n_unknowns = direct->starts[direct->n_ranks];

    int64_t *offsets = offsets_gather(rows->n_rows, direct->comm);
    int64_t *globals = NEW(int64_t, direct->n_unknowns);
    for (int i = 0; i < count; i++)
        globals[direct->starts[direct->rank] + i] = offsets[direct->rank] + direct->row[i];
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, globals, direct->sizes, direct->starts,
                   MPI_INT64_T, direct->comm);
    free(offsets);
    return globals;
}

/* The unknown of each entry of a layout, or n_unknowns if it has none. */
static int *find_unknowns(const CoarseDirect *direct, const int64_t *globals, SparseLayout layout)
{
    const int n = direct->n_unknowns;
    int *unknown = NEW(int, layout.n_owned + layout.n_ghosts);
    for (int32_t i = 0; i < layout.n_owned; i++)
        unknown[i] = n;
    for (int i = 0; i < direct->sizes[direct->rank]; i++)
        unknown[direct->row[i]] = direct->starts[direct->rank] + i;
    for (int32_t ghost = 0; ghost < layout.n_ghosts; ghost++) {
        const int found = offsets_search(globals, n, layout.ghosts[ghost]);
        unknown[layout.n_owned + ghost] =
            n > 0 && globals[found] == layout.ghosts[ghost] ? found : n;
    }
    return unknown;
}

/* The leading n by n block, dense, on rank 0. */
static double *gather_matrix(const CoarseDirect *direct, const SparseRows *rows, const int *unknown,
                             int n)
{
    Entry *entries = NEW(Entry, rows->start[rows->n_rows]);
    int count = 0;
    for (int32_t row = 0; row < rows->n_rows; row++)
        for (size_t k = rows->start[row]; k < rows->start[row + 1]; k++)
            if (unknown[row] < n && unknown[rows->column[k]] < n)
                entries[count++] = (Entry){unknown[row], unknown[rows->column[k]], rows->value[k]};
    int *starts = NEW(int, direct->n_ranks + 1), *arrived_starts;
    for (int rank = 1; rank <= direct->n_ranks; rank++)
        starts[rank] = count;
    Entry *all = sparse_deliver(entries, sizeof *entries, starts, &arrived_starts, direct->comm);

    double *matrix = NEW(double, direct->rank == 0 ? n * n : 0);
    for (int k = 0; k < arrived_starts[direct->n_ranks]; k++)
        matrix[all[k].row * n + all[k].column] += all[k].value;
    free(entries);
    free(starts);
    free(arrived_starts);
    free(all);
    return matrix;
}

CoarseDirect *coarse_direct_create(const SparseRows *rows, bool singular, SparseLayout seen,
                                   MPI_Comm comm)
{
    CoarseDirect *direct = NEW(CoarseDirect, 1);
    direct->comm = comm;
    MPI_Comm_rank(comm, &direct->rank);
    MPI_Comm_size(comm, &direct->n_ranks);
    int64_t *globals = list_unknowns(direct, rows);
    direct->singular = singular && direct->n_unknowns > 0;
    direct->n_seen = seen.n_owned + seen.n_ghosts;
    direct->source = find_unknowns(direct, globals, seen);
    direct->vector = NEW(float, direct->n_unknowns + 1);

    /* Holding the last unknown at zero makes a singular matrix regular. */
    const int n = direct->n_unknowns - direct->singular;
    int *unknown = find_unknowns(direct, globals, rows->columns);
    double *matrix = gather_matrix(direct, rows, unknown, n);
    direct->factor = coarse_factor_create(matrix, n, comm);
    free(globals);
    free(unknown);
    free(matrix);
    return direct;
}

void coarse_direct_free(CoarseDirect *direct)
{
    if (!direct)
        return;
    coarse_factor_free(direct->factor);
    free(direct->sizes);
    free(direct->starts);
    free(direct->row);
    free(direct->source);
    free(direct->vector);
    free(direct);
}

static void remove_mean(float *vector, int n)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < n; i++)
        sum += vector[i];
    const float mean = (float)(sum / n);
#pragma omp simd
    for (int i = 0; i < n; i++)
        vector[i] -= mean;
}

void coarse_direct_solve(CoarseDirect *direct, float scale, const float *rhs, float *solution)
{
    float *vector = direct->vector, *own = vector + direct->starts[direct->rank];
    for (int i = 0; i < direct->sizes[direct->rank]; i++)
        own[i] = scale * rhs[direct->row[i]];
    if (direct->n_ranks > 1)
        MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, vector, direct->sizes, direct->starts,
                       MPI_FLOAT, direct->comm);
    if (direct->singular)
        remove_mean(vector, direct->n_unknowns);
    coarse_factor_solve(direct->factor, vector);
    if (direct->singular) {
        vector[direct->n_unknowns - 1] = 0;
        remove_mean(vector, direct->n_unknowns);
    }
    for (int32_t i = 0; i < direct->n_seen; i++)
        solution[i] = vector[direct->source[i]];
}

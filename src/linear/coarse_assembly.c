#include "linear/coarse_assembly.h"

#include "base/memory.h"
#include "base/offsets.h"

#include <math.h>

/* Relative to the diagonal: far above the rounding of a double, far below that of a float. */
static const double NEGLIGIBLE = 1e-11;

/* A cell's contribution to a row of another rank, in global numbers. */
typedef struct {
    int64_t row, column;
    double value;
} Term;

/* Items grouped by a key, each group in its original order. */
typedef struct {
    int *start; /* [key + 1] */
    int *item;
} Groups;

typedef struct {
    const CoarseMatrix *matrix;
    int64_t first;  /* the global number of the first owned node */
    Groups corners; /* by node: cell * cell_size + corner */
    int n_terms;
    Term *terms;      /* from other ranks */
    Groups row_terms; /* by owned node */
    int32_t *node_column;
    size_t *entry_of; /* [column]: where it was last put */
    size_t n_entries;
    SparseRows rows;
} Assembly;

static Groups groups_create(const int32_t *keys, int n_items, int32_t n_keys)
{
    int *sizes = NEW(int, n_keys);
    for (int i = 0; i < n_items; i++)
        sizes[keys[i]]++;
    const Groups groups = {sparse_starts(sizes, n_keys), NEW(int, n_items)};
    for (int i = 0; i < n_items; i++)
        groups.item[groups.start[keys[i] + 1] - sizes[keys[i]]--] = i;
    free(sizes);
    return groups;
}

static void groups_free(Groups *groups)
{
    free(groups->start);
    free(groups->item);
}

/* Lists the terms of a node's row, unless `terms` is null, and counts them. */
static int list_terms(const Assembly *assembly, int32_t node, Term *terms)
{
    const CoarseMatrix *matrix = assembly->matrix;
    const int size = matrix->cell_size;
    int count = 0;
    if (matrix->fixed[node])
        return 0;
    for (int k = assembly->corners.start[node]; k < assembly->corners.start[node + 1]; k++) {
        const size_t corner = assembly->corners.item[k];
        const int32_t *nodes = matrix->cell_nodes + corner / size * size;
        const double *values = matrix->cell_matrices + corner * size;
        for (int j = 0; j < size; j++) {
            if (matrix->fixed[nodes[j]] || values[j] == 0)
                continue;
            if (terms)
                terms[count] = (Term){matrix->global[node], matrix->global[nodes[j]], values[j]};
            count++;
        }
    }
    return count;
}

static void exchange_terms(Assembly *assembly, MPI_Comm comm)
{
    const CoarseMatrix *matrix = assembly->matrix;
    int rank, n_ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &n_ranks);
    int64_t *offsets = offsets_gather(matrix->n_owned, comm);
    assembly->first = offsets[rank];

    int *sizes = NEW(int, n_ranks);
    for (int32_t node = matrix->n_owned; node < matrix->n_nodes; node++)
        sizes[offsets_search(offsets, n_ranks, matrix->global[node])] +=
            list_terms(assembly, node, NULL);
    int *starts = sparse_starts(sizes, n_ranks), *next = sparse_starts(sizes, n_ranks);
    Term *terms = NEW(Term, starts[n_ranks]);
    for (int32_t node = matrix->n_owned; node < matrix->n_nodes; node++) {
        const int owner = offsets_search(offsets, n_ranks, matrix->global[node]);
        next[owner] += list_terms(assembly, node, terms + next[owner]);
    }
    int *arrived_starts;
    assembly->terms = sparse_deliver(terms, sizeof *terms, starts, &arrived_starts, comm);
    assembly->n_terms = arrived_starts[n_ranks];
    free(offsets);
    free(sizes);
    free(starts);
    free(next);
    free(terms);
    free(arrived_starts);
}

static void group_terms(Assembly *assembly)
{
    int32_t *rows = NEW(int32_t, assembly->n_terms);
    for (int i = 0; i < assembly->n_terms; i++)
        rows[i] = (int32_t)(assembly->terms[i].row - assembly->first);
    assembly->row_terms = groups_create(rows, assembly->n_terms, assembly->matrix->n_owned);
    free(rows);
}

static bool is_owned(const Assembly *assembly, int64_t global)
{
    return global >= assembly->first && global < assembly->first + assembly->matrix->n_owned;
}

static int32_t column_of(const Assembly *assembly, int64_t global)
{
    const SparseLayout *columns = &assembly->rows.columns;
    if (is_owned(assembly, global))
        return (int32_t)(global - assembly->first);
    return columns->n_owned + offsets_search(columns->ghosts, columns->n_ghosts, global);
}

static int compare_numbers(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

static void number_columns(Assembly *assembly)
{
    const CoarseMatrix *matrix = assembly->matrix;
    int64_t *ghosts = NEW(int64_t, matrix->n_nodes - matrix->n_owned + assembly->n_terms);
    int32_t count = 0, n_ghosts = 0;
    for (int32_t node = matrix->n_owned; node < matrix->n_nodes; node++)
        ghosts[count++] = matrix->global[node];
    for (int i = 0; i < assembly->n_terms; i++)
        if (!is_owned(assembly, assembly->terms[i].column))
            ghosts[count++] = assembly->terms[i].column;
    qsort(ghosts, count, sizeof *ghosts, compare_numbers);
    for (int32_t i = 0; i < count; i++)
        if (n_ghosts == 0 || ghosts[i] != ghosts[n_ghosts - 1])
            ghosts[n_ghosts++] = ghosts[i];
    assembly->rows.columns = (SparseLayout){matrix->n_owned, n_ghosts, ghosts};

    assembly->node_column = NEW(int32_t, matrix->n_nodes);
    for (int32_t node = 0; node < matrix->n_nodes; node++)
        assembly->node_column[node] = column_of(assembly, matrix->global[node]);
}

static inline void add_entry(Assembly *assembly, int32_t row, int32_t column, double value)
{
    SparseRows *rows = &assembly->rows;
    size_t entry = assembly->entry_of[column];
    if (entry < rows->start[row] || entry >= assembly->n_entries || rows->column[entry] != column) {
        entry = assembly->entry_of[column] = assembly->n_entries++;
        rows->column[entry] = column;
        rows->value[entry] = 0;
    }
    rows->value[entry] += value;
}

static void sum_row(Assembly *assembly, int32_t row)
{
    const CoarseMatrix *matrix = assembly->matrix;
    const int size = matrix->cell_size;
    add_entry(assembly, row, row, 0);
    for (int k = assembly->corners.start[row]; k < assembly->corners.start[row + 1]; k++) {
        const int corner = assembly->corners.item[k];
        const int32_t *nodes = matrix->cell_nodes + corner - corner % size;
        const double *values = matrix->cell_matrices + (size_t)corner * size;
        for (int j = 0; j < size; j++)
            if (values[j] != 0 && !matrix->fixed[nodes[j]])
                add_entry(assembly, row, assembly->node_column[nodes[j]], values[j]);
    }
    for (int k = assembly->row_terms.start[row]; k < assembly->row_terms.start[row + 1]; k++) {
        const Term *term = &assembly->terms[assembly->row_terms.item[k]];
        add_entry(assembly, row, column_of(assembly, term->column), term->value);
    }
}

/* Moves the last row's negligible entries to its diagonal, which keeps the row's sum. */
static void prune_row(Assembly *assembly, int32_t row)
{
    SparseRows *rows = &assembly->rows;
    const size_t diagonal = rows->start[row];
    const double threshold = NEGLIGIBLE * rows->value[diagonal];
    size_t end = diagonal + 1;
    for (size_t entry = diagonal + 1; entry < assembly->n_entries; entry++) {
        if (fabs(rows->value[entry]) <= threshold) {
            rows->value[diagonal] += rows->value[entry];
            continue;
        }
        rows->column[end] = rows->column[entry];
        rows->value[end++] = rows->value[entry];
    }
    assembly->n_entries = threshold > 0 ? end : diagonal;
}

static void sum_rows(Assembly *assembly)
{
    const CoarseMatrix *matrix = assembly->matrix;
    SparseRows *rows = &assembly->rows;
    /* Only the pages that are written take memory. */
    const size_t most = (size_t)matrix->n_cells * matrix->cell_size * matrix->cell_size +
                        assembly->n_terms + matrix->n_owned;
    rows->n_rows = matrix->n_owned;
    rows->start = NEW(size_t, rows->n_rows + 1);
    rows->column = memory_aligned(most, sizeof *rows->column);
    rows->value = memory_aligned(most, sizeof *rows->value);
    assembly->entry_of = NEW(size_t, rows->columns.n_owned + rows->columns.n_ghosts);
    for (int32_t row = 0; row < rows->n_rows; row++) {
        if (!matrix->fixed[row]) {
            sum_row(assembly, row);
            prune_row(assembly, row);
        }
        rows->start[row + 1] = assembly->n_entries;
    }
}

static void drop_unused_ghosts(SparseRows *rows)
{
    const SparseLayout old = rows->columns;
    int32_t *renumbered = NEW(int32_t, old.n_ghosts), n_ghosts = 0;
    int64_t *ghosts = NEW(int64_t, old.n_ghosts);
    for (size_t entry = 0; entry < rows->start[rows->n_rows]; entry++)
        if (rows->column[entry] >= old.n_owned)
            renumbered[rows->column[entry] - old.n_owned] = 1;
    for (int32_t ghost = 0; ghost < old.n_ghosts; ghost++)
        if (renumbered[ghost]) {
            renumbered[ghost] = old.n_owned + n_ghosts;
            ghosts[n_ghosts++] = old.ghosts[ghost];
        }
    for (size_t entry = 0; entry < rows->start[rows->n_rows]; entry++)
        if (rows->column[entry] >= old.n_owned)
            rows->column[entry] = renumbered[rows->column[entry] - old.n_owned];
    rows->columns = (SparseLayout){old.n_owned, n_ghosts, ghosts};
    free((void *)old.ghosts);
    free(renumbered);
}

SparseRows coarse_assemble(const CoarseMatrix *matrix, MPI_Comm comm)
{
    Assembly assembly = {.matrix = matrix};
    assembly.corners =
        groups_create(matrix->cell_nodes, matrix->n_cells * matrix->cell_size, matrix->n_nodes);
    exchange_terms(&assembly, comm);
    group_terms(&assembly);
    number_columns(&assembly);
    sum_rows(&assembly);
    if (assembly.rows.columns.n_ghosts > 0)
        drop_unused_ghosts(&assembly.rows);
    groups_free(&assembly.corners);
    groups_free(&assembly.row_terms);
    free(assembly.terms);
    free(assembly.node_column);
    free(assembly.entry_of);
    return assembly.rows;
}

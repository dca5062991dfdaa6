#include "linear/amg_hierarchy.h"

#include "base/memory.h"

#include <_hypre_parcsr_ls.h>
#include <stdbool.h>

struct AmgHierarchy {
    hypre_ParCSRMatrix *matrix;
    HYPRE_Solver solver;
};

static void append(hypre_CSRMatrix *block, HYPRE_Int *count, int32_t column, double value)
{
    hypre_CSRMatrixJ(block)[*count] = column;
    hypre_CSRMatrixData(block)[(*count)++] = value;
}

/* hypre keeps the owned and the ghost columns in two blocks, and needs a diagonal in every row. */
static void fill_blocks(const SparseRows *rows, hypre_CSRMatrix *owned, hypre_CSRMatrix *ghost)
{
    HYPRE_Int n_owned = 0, n_ghost = 0;
    for (int32_t row = 0; row < rows->n_rows; row++) {
        if (rows->start[row] == rows->start[row + 1])
            append(owned, &n_owned, row, 1);
        for (size_t k = rows->start[row]; k < rows->start[row + 1]; k++) {
            if (rows->column[k] < rows->n_rows)
                append(owned, &n_owned, rows->column[k], rows->value[k]);
            else
                append(ghost, &n_ghost, rows->column[k] - rows->n_rows, rows->value[k]);
        }
        hypre_CSRMatrixI(owned)[row + 1] = n_owned;
        hypre_CSRMatrixI(ghost)[row + 1] = n_ghost;
    }
}

static hypre_ParCSRMatrix *to_hypre(const SparseRows *rows, MPI_Comm comm)
{
    int rank, n_ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &n_ranks);
    int64_t *offsets = sparse_offsets(rows->n_rows, comm);
    HYPRE_BigInt range[2] = {offsets[rank], offsets[rank + 1]}, size = offsets[n_ranks];
    free(offsets);

    HYPRE_Int n_entries = rows->start[rows->n_rows], n_ghost = 0, n_empty = 0;
    for (HYPRE_Int k = 0; k < n_entries; k++)
        n_ghost += rows->column[k] >= rows->n_rows;
    for (int32_t row = 0; row < rows->n_rows; row++)
        n_empty += rows->start[row] == rows->start[row + 1];
    hypre_ParCSRMatrix *matrix =
        hypre_ParCSRMatrixCreate(comm, size, size, range, range, rows->columns.n_ghosts,
                                 n_entries - n_ghost + n_empty, n_ghost);
    hypre_ParCSRMatrixInitialize(matrix);
    fill_blocks(rows, hypre_ParCSRMatrixDiag(matrix), hypre_ParCSRMatrixOffd(matrix));
    for (int32_t ghost = 0; ghost < rows->columns.n_ghosts; ghost++)
        hypre_ParCSRMatrixColMapOffd(matrix)[ghost] = rows->columns.ghosts[ghost];
    hypre_MatvecCommPkgCreate(matrix);
    return matrix;
}

static size_t copy_row(const hypre_CSRMatrix *block, int32_t row, int32_t shift, SparseRows *rows,
                       size_t entry)
{
    if (hypre_CSRMatrixNumCols(block) == 0)
        return entry;
    for (HYPRE_Int k = hypre_CSRMatrixI(block)[row]; k < hypre_CSRMatrixI(block)[row + 1]; k++) {
        rows->column[entry] = shift + hypre_CSRMatrixJ(block)[k];
        rows->value[entry++] = hypre_CSRMatrixData(block)[k];
    }
    return entry;
}

static size_t count_entries(const hypre_CSRMatrix *block)
{
    return hypre_CSRMatrixNumCols(block) ? hypre_CSRMatrixI(block)[hypre_CSRMatrixNumRows(block)]
                                         : 0;
}

static SparseRows from_hypre(const hypre_ParCSRMatrix *matrix)
{
    const hypre_CSRMatrix *owned = hypre_ParCSRMatrixDiag(matrix);
    const hypre_CSRMatrix *ghost = hypre_ParCSRMatrixOffd(matrix);
    const int32_t n_rows = hypre_CSRMatrixNumRows(owned), n_owned = hypre_CSRMatrixNumCols(owned);
    const int32_t n_ghosts = hypre_CSRMatrixNumCols(ghost);
    const size_t n_entries = count_entries(owned) + count_entries(ghost);
    int64_t *ghosts = NEW(int64_t, n_ghosts);
    for (int32_t i = 0; i < n_ghosts; i++)
        ghosts[i] = hypre_ParCSRMatrixColMapOffd(matrix)[i];
    SparseRows rows = {.n_rows = n_rows,
                       .columns = {n_owned, n_ghosts, ghosts},
                       .start = NEW(size_t, n_rows + 1),
                       .column = memory_aligned(n_entries, sizeof(int32_t)),
                       .value = memory_aligned(n_entries, sizeof(double))};
    for (int32_t row = 0; row < n_rows; row++) {
        const size_t middle = copy_row(owned, row, 0, &rows, rows.start[row]);
        rows.start[row + 1] = copy_row(ghost, row, n_owned, &rows, middle);
    }
    return rows;
}

static void configure(HYPRE_Solver solver)
{
    HYPRE_BoomerAMGSetCoarsenType(solver, 10);
    HYPRE_BoomerAMGSetInterpType(solver, 6);
    HYPRE_BoomerAMGSetPMaxElmts(solver, 4);
    HYPRE_BoomerAMGSetTruncFactor(solver, 0);
    HYPRE_BoomerAMGSetStrongThreshold(solver, 0.6);
    HYPRE_BoomerAMGSetAggNumLevels(solver, 0);
    HYPRE_BoomerAMGSetAggInterpType(solver, 4);
    HYPRE_BoomerAMGSetMaxRowSum(solver, 0.9);
    HYPRE_BoomerAMGSetMaxCoarseSize(solver, 400);
    HYPRE_BoomerAMGSetMaxLevels(solver, 40);
    HYPRE_BoomerAMGSetRelaxType(solver, 0);
    HYPRE_BoomerAMGSetCycleRelaxType(solver, 0, 3);
}

static hypre_ParVector *vector_for(hypre_ParCSRMatrix *matrix)
{
    hypre_ParVector *vector = hypre_ParVectorCreate(hypre_ParCSRMatrixComm(matrix),
                                                    hypre_ParCSRMatrixGlobalNumRows(matrix),
                                                    hypre_ParCSRMatrixRowStarts(matrix));
    hypre_ParVectorInitialize(vector);
    return vector;
}

AmgHierarchy *amg_hierarchy_create(const SparseRows *rows, MPI_Comm comm)
{
    /* Never finalised: the handle is small, and the host program may be using hypre too. */
    static bool initialised;
    if (!initialised)
        HYPRE_Init();
    initialised = true;

    AmgHierarchy *hierarchy = NEW(AmgHierarchy, 1);
    hierarchy->matrix = to_hypre(rows, comm);
    HYPRE_BoomerAMGCreate(&hierarchy->solver);
    configure(hierarchy->solver);
    hypre_ParVector *unused = vector_for(hierarchy->matrix);
    hypre_BoomerAMGSetup(hierarchy->solver, hierarchy->matrix, unused, unused);
    hypre_ParVectorDestroy(unused);
    return hierarchy;
}

void amg_hierarchy_free(AmgHierarchy *hierarchy)
{
    HYPRE_BoomerAMGDestroy(hierarchy->solver);
    hypre_ParCSRMatrixDestroy(hierarchy->matrix);
    free(hierarchy);
}

static const hypre_ParAMGData *data_of(const AmgHierarchy *hierarchy)
{
    return (const hypre_ParAMGData *)hierarchy->solver;
}

int amg_hierarchy_levels(const AmgHierarchy *hierarchy)
{
    return hypre_ParAMGDataNumLevels(data_of(hierarchy));
}

SparseRows amg_hierarchy_matrix(const AmgHierarchy *hierarchy, int level)
{
    return from_hypre(hypre_ParAMGDataAArray(data_of(hierarchy))[level]);
}

SparseRows amg_hierarchy_prolongation(const AmgHierarchy *hierarchy, int level)
{
    return from_hypre(hypre_ParAMGDataPArray(data_of(hierarchy))[level]);
}

SparseRows amg_hierarchy_restriction(const AmgHierarchy *hierarchy, int level)
{
    hypre_ParCSRMatrix *transpose;
    hypre_ParCSRMatrixTranspose(hypre_ParAMGDataPArray(data_of(hierarchy))[level], &transpose, 1);
    const SparseRows rows = from_hypre(transpose);
    hypre_ParCSRMatrixDestroy(transpose);
    return rows;
}

#include "linear/coarse_solver.h"

#include "base/memory.h"
#include "linear/amg.h"
#include "linear/coarse_assembly.h"
#include "linear/coarse_direct.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

struct CoarseSolver {
    MPI_Comm comm;        /* a duplicate, which keeps these messages apart from the caller's */
    float scale;          /* of both sides of the equations */
    CoarseDirect *direct; /* either this */
    Amg *amg;             /* or this */
    char *description;
};

/* Scales the largest diagonal entry to about 1, so that single precision has the range for all that
 * follows. Returns the factor, a power of two. */
static float normalise(SparseRows *rows, MPI_Comm comm)
{
    double largest = 0;
    for (int32_t row = 0; row < rows->n_rows; row++)
        if (rows->start[row + 1] > rows->start[row])
            largest = fmax(largest, rows->value[rows->start[row]]);
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, comm);
    const float scale = ldexpf(1, -ilogb(fmin(fmax(largest, FLT_MIN), 1 / FLT_MIN)));
#pragma omp parallel for schedule(static)
    for (size_t entry = 0; entry < rows->start[rows->n_rows]; entry++)
        rows->value[entry] *= scale;
    return scale;
}

static int64_t count_unknowns(const SparseRows *rows, MPI_Comm comm)
{
    int64_t count = 0;
    for (int32_t row = 0; row < rows->n_rows; row++)
        count += rows->start[row + 1] > rows->start[row];
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_INT64_T, MPI_SUM, comm);
    return count;
}

CoarseSolver *coarse_solver_create(const CoarseMatrix *matrix, MPI_Comm comm)
{
    CoarseSolver *solver = NEW(CoarseSolver, 1);
    MPI_Comm_dup(comm, &solver->comm);
    SparseRows rows = coarse_assemble(matrix, solver->comm);
    solver->scale = normalise(&rows, solver->comm);
    const int64_t n_unknowns = count_unknowns(&rows, solver->comm);
    const int32_t n_ghosts = matrix->n_nodes - matrix->n_owned;
    const SparseLayout nodes = {matrix->n_owned, n_ghosts,
                                n_ghosts ? matrix->global + matrix->n_owned : NULL};
    if (n_unknowns <= COARSE_DIRECT_LIMIT) {
        solver->direct = coarse_direct_create(&rows, matrix->singular, nodes, solver->comm);
        solver->description = memory_format("direct, %" PRId64 " unknowns", n_unknowns);
    } else {
        solver->amg = amg_create(&rows, matrix->singular, nodes, solver->comm);
        solver->description = memory_format("algebraic multigrid, %" PRId64 " unknowns, %d levels",
                                            n_unknowns, amg_levels(solver->amg));
    }
    sparse_rows_free(&rows);
    return solver;
}

void coarse_solver_free(CoarseSolver *solver)
{
    if (!solver)
        return;
    coarse_direct_free(solver->direct);
    amg_free(solver->amg);
    MPI_Comm_free(&solver->comm);
    free(solver->description);
    free(solver);
}

void coarse_solver_apply(CoarseSolver *solver, const float *rhs, float *solution)
{
    if (solver->direct)
        coarse_direct_solve(solver->direct, solver->scale, rhs, solution);
    else
        amg_apply(solver->amg, solver->scale, rhs, solution);
}

const char *coarse_solver_describe(const CoarseSolver *solver)
{
    return solver->description;
}

#include "run/problem.h"

#include "mesh/capacity.h"

double problem_memory(const Case *c, const CoarseMesh *coarse, double n_cells)
{
    /* The estimate is linear this far out, and deep refinement would overflow the count. */
    const double counted = fmin(n_cells, 1e12);
    const bool curved = c->mesh.map || coarse->order > 1;
    return flow_memory(&c->flow, coarse->dim, (int64_t)counted, curved) * (n_cells / counted);
}

bool problem_fits(const Case *c, const CoarseMesh *coarse, double n_cells, MPI_Comm comm,
                  Error *error)
{
    int n_ranks, n_local_ranks;
    MPI_Comm machine;
    MPI_Comm_size(comm, &n_ranks);
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &n_local_ranks);
    MPI_Comm_free(&machine);
    capacity_check(n_cells, problem_memory(c, coarse, n_cells) * n_local_ranks / n_ranks,
                   c->mesh.refine ? c->mesh.refine_origin : c->mesh.origin, error);
    return error_agree(error, comm);
}

bool problem_create(Problem *problem, const Case *c, Forest *forest, Timer *timer, Error *error)
{
    *problem = (Problem){forest};
    if (problem_fits(c, forest->coarse, (double)forest->n_global_cells, forest->comm, error))
        problem->flow = flow_create(forest, &c->flow, c->mesh.origin, timer, error);
    if (problem->flow)
        problem->measures = measures_create(problem->flow, &c->measure, error);
    return problem->measures != NULL;
}

void problem_release(Problem *problem)
{
    measures_free(problem->measures);
    flow_free(problem->flow);
    forest_free(problem->forest);
    *problem = (Problem){0};
}

/* Fields that follow from the newest velocity, averaged between the cells at each node. */
#include "base/memory.h"
#include "flow/eddy.h"
#include "flow/filter.h"
#include "kernels/models.h"

#include <string.h>

typedef struct {
    const Flow *flow;
    Derived kind;
    int components;
    const Lanes *stored; /* [batch][node] */
    double *field;
} Job;

INLINE void from_gradient(const int dim, Derived kind, const Mapping mapping, const CellField *u,
                          int size)
{
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3], vorticity[3];
        point_jacobian(dim, &mapping, u, q, gradient);
        curl(dim, gradient, vorticity);
        EACH (c, dim)
            u->value[c][q] =
                kind == DERIVED_Q ? q_criterion(dim, gradient) : vorticity[dim == 3 ? c : 2];
    }
}

static void add_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Space *space = grid->space;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    CellField u = cell_read(batch, space, job->flow->velocity[0], grid->dim);
    if (job->kind == DERIVED_EDDY_VISCOSITY)
        eddy_cell(job->flow, batch, &mapping, true, false, &u);
    if (job->stored) {
        memcpy(u.value[0], job->stored + (size_t)batch->index * space->size,
               space->size * sizeof(Lanes));
    } else {
        cell_differentiate(batch, grid->geometry->nodes, &u);
        BY_DIM(grid->dim, from_gradient, job->kind, mapping, &u, space->size);
    }
    for (int c = 0; c < job->components; c++)
        batch_add_own(batch, space, u.value[c], job->field + c * space->stride);
}

NamedField flow_derive(const Flow *flow, Derived kind)
{
    static const char *const names[] = {DERIVED_NAMES};
    const Space *space = flow->grid->space;
    const int components = kind == DERIVED_VORTICITY && space->dim == 3 ? 3 : 1;
    Job job = {flow, kind, components, NULL, field_create(space, components)};
    Lanes *indicator = kind == DERIVED_INDICATOR ? cells_array(space->cells, space->size) : NULL;
    if (indicator)
        filter_indicator(flow, flow->velocity[0], false, indicator);
    job.stored = kind == DERIVED_EDDY_VISCOSITY ? flow->solver->eddy->viscosity : indicator;
    loop_run(
        space->cells,
        &(Loop){.work = add_batch, .context = &job, .targets = {{space, job.field, components}}});
    double *weights = field_averaging_weights(space);
    for (double *part = job.field; part < job.field + components * space->stride;
         part += space->stride)
        FOR_NODES (space, i)
            part[i] *= weights[i];
    free(weights);
    free(indicator);
    return (NamedField){names[kind], space, job.field, components};
}

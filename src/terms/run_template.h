/* The loops of a pass, in one precision. */
#include "terms/run.h"

static void add_terms(void *context, Batch *batch)
{
    const TermJob *job = context;
    const Grid *grid = job->pass->flow->grid;
    const Mapping mapping = grid_mapping(grid, batch);
    TermCell cell = {job->pass, NULL, job->advecting, job->out, .mapping = &mapping};
    for (int k = 0; k < job->count; k++) {
        const Term *term = job->terms[k];
        TermWork *work = job->is_second ? term->second : term->first;
        if (!work)
            continue;
        /* Only the term that starts the sum keeps its arrays. */
        Batch inner = *batch;
        cell.batch = cell.sum.components ? &inner : batch;
        cell.in = job->inputs[k];
        /* A term of single precision has such a vector in its result. */
        batch->sums[term->account] += vec_sum((Vec)work(term, &cell), batch->n_cells);
    }
    cell_add(batch, grid->space, &cell.sum, job->out);
}

void TYPED(terms_run)(TermJob *job, Target target, double *dissipation)
{
    job->out = target.field;
    target.turning = job->pass->first > 0 ? TURNS_NOT : TURNS_AS_VECTOR;
    Loop first = {add_terms,
                  job,
                  IS_SINGLE,
                  {IS_SINGLE ? (Target){0} : target},
                  dissipation ? N_ACCOUNTS : 0};
    first.targets[0].finish = NULL;
    bool has_first = false;
    for (int k = 0; k < job->count; k++) {
        const Term *term = job->terms[k];
        has_first |= term->first != NULL;
        const Target own = term->begin ? term->begin(term, job->pass, job->inputs[k]) : (Target){0};
        if (own.space)
            first.targets[!IS_SINGLE] = own;
    }
    if (has_first)
        loop_run(target.space->cells, &first);
    for (int k = 0; k < first.n_sums; k++)
        dissipation[k] += grid_unit(job->pass->flow->grid) * first.sums[k];
    target.keep |= has_first && !IS_SINGLE;
    job->is_second = true;
    loop_run(target.space->cells, &(Loop){add_terms, job, IS_SINGLE, {target}});
    for (int k = 0; k < job->count; k++)
        if (job->terms[k]->end)
            job->terms[k]->end(job->terms[k], job->pass);
}

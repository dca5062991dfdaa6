#include "terms/terms.h"

#include "terms/run.h"

static TermMaker *const MAKERS[] = {TERMS};

struct Terms {
    int count;
    Term list[COUNT(MAKERS)];
    TermMaker *makers[COUNT(MAKERS)];
};

Terms *terms_create(Flow *flow)
{
    Terms *terms = KEEP(flow->pool, NEW(Terms, 1));
    for (int k = 0; k < COUNT(MAKERS); k++)
        if (MAKERS[k](flow, &terms->list[terms->count]))
            terms->makers[terms->count++] = MAKERS[k];
    return terms;
}

void terms_prepare(Terms *terms, const Flow *flow, Step *step)
{
    for (Term *term = terms->list; term < terms->list + terms->count; term++)
        if (term->prepare)
            term->prepare(term, flow, step);
}

bool terms_are_implicit(const Terms *terms, const Transported *field)
{
    bool any = false;
    for (int k = 0; k < terms->count; k++)
        any |= terms->list[k].is_implicit &&
               terms->list[k].subject != (field->first ? ON_VELOCITY : ON_SCALARS);
    return any;
}

static bool acts_in(const Term *term, const Pass *pass)
{
    const bool on_scalars =
        term->subject != ON_VELOCITY && pass->first + pass->count > pass->flow->grid->dim;
    return (on_scalars || term_has_velocity(term, pass)) &&
           (term->is_implicit || pass->purpose != PASS_OPERATOR);
}

/* The field on which a term acts in a pass, or NULL. */
static const double *input_of(const Term *term, const Pass *pass)
{
    const Step *step = pass->step;
    const double *estimates[] = {NULL, pass->flow->velocity[0], step->velocity, step->extrapolated};
    if (!acts_in(term, pass))
        return NULL;
    if (pass->purpose == PASS_OPERATOR)
        return pass->in;
    const bool solved = pass->purpose == PASS_RESIDUAL && term->is_implicit;
    const double *in = solved ? step->velocity : estimates[term->estimate];
    return in ? in + pass->first * pass->flow->grid->space->stride : NULL;
}

/* The vectors that have been taken to single precision so far, in the order of the flow's room. */
typedef struct {
    int count;
    const double *sources[N_NARROW - 1];
} Narrowed;

static const float *narrowed(Narrowed *done, const Flow *flow, const double *vector, int components)
{
    int k = 0;
    while (k < done->count && done->sources[k] != vector)
        k++;
    if (k == done->count)
        fields_narrow(flow, components, done->sources[done->count++] = vector, flow->narrow[k]);
    return flow->narrow[k];
}

/* Takes the sums of single precision into the caller's target. */
typedef struct {
    Target target;
    const float *sums;
    double unit;
} Widening;

static void widen(void *context, int32_t begin, int32_t end, double *sums)
{
    const Target *target = &((Widening *)context)->target;
    for (size_t c = 0; c < (size_t)target->components; c++) {
        const float *in = ((Widening *)context)->sums + c * target->space->stride;
        double *out = (double *)target->field + c * target->space->stride;
        const bool keep = target->keep;
        const double unit = ((Widening *)context)->unit;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            out[i] = keep ? out[i] + unit * in[i] : unit * in[i];
    }
    if (target->finish)
        target->finish(target->context, begin, end, sums);
}

static void apply_single(TermJob *job, Pass *pass, Target target, double *dissipation)
{
    const Flow *flow = job->pass->flow;
    const size_t offset = job->pass->first * flow->grid->space->stride;
    Narrowed done = {0};
    for (int k = 0; k < job->count; k++)
        job->inputs[k] =
            narrowed(&done, flow, (const double *)job->inputs[k] - offset, flow->n_components) +
            offset;
    job->advecting = pass->narrow_advecting =
        narrowed(&done, flow, job->advecting, flow->grid->dim);
    float *sums = flow->narrow[N_NARROW - 1];
    terms_run_single(job,
                     (Target){target.space, sums, target.components, false, widen,
                              &(Widening){target, sums, 1 / flow->grid->geometry->weight_gain}},
                     dissipation);
}

void terms_apply(const Terms *terms, Pass pass, Target target, double *dissipation)
{
    const Term *lists[2][COUNT(MAKERS)];
    const void *inputs[2][COUNT(MAKERS)];
    TermJob wide = {&pass, 0, lists[0], inputs[0], pass.step->advecting};
    TermJob narrow = {&pass, 0, lists[1], inputs[1], pass.step->advecting};
    const bool twins = pass.purpose != PASS_OPERATOR && bears_single(pass.flow->settings);
    for (int k = 0; k < terms->count; k++) {
        const Term *term = twins && terms->list[k].twin ? terms->list[k].twin : &terms->list[k];
        TermJob *job = term->is_single ? &narrow : &wide;
        job->terms[job->count] = term;
        job->inputs[job->count] = input_of(term, &pass);
        job->count += job->inputs[job->count] != NULL;
    }
    if (dissipation)
        memset(dissipation, 0, N_ACCOUNTS * sizeof *dissipation);
    if (narrow.count > 0) {
        Target first = target;
        first.finish = wide.count > 0 ? NULL : target.finish;
        apply_single(&narrow, &pass, first, dissipation);
        target.keep = true;
    }
    if (wide.count > 0 || narrow.count == 0)
        terms_run(&wide, target, dissipation);
}

static void add_narrow(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Widening *job = context;
    const float unit = (float)job->unit;
    for (size_t c = 0; c < (size_t)job->target.components; c++) {
        const float *in = job->sums + c * job->target.space->stride;
        float *out = (float *)job->target.field + c * job->target.space->stride;
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            out[i] += unit * in[i];
    }
}

bool terms_apply_twins(const Terms *terms, Pass pass, const float *in, float *out)
{
    const Grid *grid = pass.flow->grid;
    const Term *list[COUNT(MAKERS)];
    const void *inputs[COUNT(MAKERS)];
    TermJob job = {&pass, 0, list, inputs, pass.narrow_advecting};
    bool all = true;
    for (const Term *term = terms->list; term < terms->list + terms->count; term++) {
        if (!acts_in(term, &pass))
            continue;
        all &= term->twin != NULL;
        list[job.count] = term->twin;
        inputs[job.count] = in;
        job.count += term->twin != NULL;
    }
    float *sums = pass.flow->narrow[N_NARROW - 1];
    Widening sum = {{grid->space, out, pass.count}, sums, 1 / grid->geometry->weight_gain};
    if (job.count > 0)
        terms_run_single(&job, (Target){grid->space, sums, pass.count, false, add_narrow, &sum},
                         NULL);
    return all;
}

void terms_apply_twinless(const Terms *terms, Pass pass, Target target)
{
    Terms others = {0};
    for (const Term *term = terms->list; term < terms->list + terms->count; term++)
        if (!term->twin)
            others.list[others.count++] = *term;
    terms_apply(&others, pass, target, NULL);
}

bool terms_apply_one(const Terms *terms, TermMaker *maker, Pass pass, Target target)
{
    for (int k = 0; k < terms->count; k++)
        if (terms->makers[k] == maker) {
            terms_apply(&(Terms){1, {terms->list[k]}}, pass, target, NULL);
            return true;
        }
    return false;
}

#include "transport/implicit.h"

/* Steps beyond this CFL number, or this many times the time of the fastest diffusion, take fewer
 * iterations with the low-order multigrid, by more than its higher cost. */
static const double LONG_CFL = 40, LONG_DIFFUSION = 1e4;

/* Each is made at its first use. */
struct Implicit {
    Gmres *gmres;
    LowOrder *low_orders[1 + MAX_SCALARS];
    float *advecting;
    double *in, *out; /* for the terms that exist only in double precision */
};

static struct Implicit *implicit_of(const Flow *flow)
{
    struct Implicit **self = &flow->transport->implicit;
    return *self ? *self : (*self = KEEP(flow->pool, NEW(struct Implicit, 1)));
}

Gmres *implicit_gmres(const Flow *flow)
{
    Gmres **gmres = &implicit_of(flow)->gmres;
    if (!*gmres)
        *gmres = OWN(flow->pool, gmres_create(flow->grid->space, flow->grid->dim + 1), gmres_free);
    return *gmres;
}

const LowOrder *implicit_low_order(const Flow *flow, const Step *step, const Transported *field)
{
    const double cfl = has_convection(flow->settings) ? flow->survey.rate / step->lead : 0;
    if (cfl < LONG_CFL && flow->transport->helmholtz->viscous_ratio < LONG_DIFFUSION * step->lead)
        return NULL;
    LowOrder **own = &implicit_of(flow)->low_orders[field - flow->fields];
    if (!*own)
        *own = low_order_create(flow, field->first, field->components);
    low_order_update(*own, (Linearisation){step->lead, step->advecting});
    return *own;
}

void implicit_prepare(const Flow *flow, const Step *step)
{
    struct Implicit *self = implicit_of(flow);
    const Space *space = flow->grid->space;
    if (flow->settings->convection == CONVECTION_EXPLICIT)
        return;
    if (!self->advecting)
        self->advecting = KEEP(flow->pool, field_create_single(space, space->dim));
    fields_narrow(flow, space->dim, step->advecting, self->advecting);
}

typedef struct {
    const Flow *flow;
    const Transported *field;
    void *out;
    const double *wide; /* what a result in single precision still lacks; or NULL */
    double uniform;
} Result;

static void finish(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Result *job = context;
    const double uniform = job->uniform, *mass = job->flow->grid->mass;
    double *out = job->out;
    for (int32_t i = begin; i < end && uniform != 0; i++)
        out[i] -= uniform * mass[i];
    constraints_apply(job->field->constraints, out, 0, out, begin, end);
}

static void finish_single(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Result *job = context;
    const size_t stride = job->flow->grid->space->stride;
    const double uniform = job->uniform, *mass = job->flow->grid->mass, *wide = job->wide;
    float *out = job->out;
    for (size_t c = 0; wide && c < job->field->components * stride; c += stride) {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            out[c + i] += (float)wide[c + i];
    }
    for (int32_t i = begin; i < end && uniform != 0; i++)
        out[i] -= (float)(uniform * mass[i]);
    constraints_apply_single(job->field->constraints, out, 0, out, begin, end);
}

static Pass operator_pass(const Result *job, const Step *step, const double *in, double *uniform)
{
    return (Pass){
        job->flow,         step, PASS_OPERATOR, job->field->first, job->field->components, .in = in,
        .uniform = uniform};
}

void implicit_apply(const Flow *flow, const Step *step, const Transported *field, const double *in,
                    double *out)
{
    const Space *space = flow->grid->space;
    const Operator helmholtz = helmholtz_operator(flow->transport->helmholtz);
    helmholtz.apply(helmholtz.context, in, out, &(Hook){0});
    Result job = {flow, field, out};
    terms_apply(flow->terms, operator_pass(&job, step, in, &job.uniform),
                (Target){space, out, field->components, true}, NULL);
    nodes_run(space, finish, &job, 0, NULL);
}

static const double *apply_wide_terms(Result *job, const Step *step, const float *in)
{
    const Flow *flow = job->flow;
    const Space *space = flow->grid->space;
    struct Implicit *self = implicit_of(flow);
    if (!self->in) {
        self->in = flow_new_field(flow, space, space->dim);
        self->out = flow_new_field(flow, space, space->dim);
    }
    double *wide = self->in;
    for (size_t c = 0; c < job->field->components * space->stride; c += space->stride)
        FOR_NODES (space, i)
            wide[c + i] = in[c + i];
    terms_apply_twinless(flow->terms, operator_pass(job, step, wide, &job->uniform),
                         (Target){space, self->out, job->field->components});
    return self->out;
}

void implicit_apply_single(const Flow *flow, const Step *step, const Transported *field,
                           const float *in, float *out)
{
    const Operator helmholtz = helmholtz_operator_single(flow->transport->helmholtz);
    helmholtz.apply(helmholtz.context, in, out, &(Hook){0});
    Result job = {flow, field, out};
    Pass pass = operator_pass(&job, step, NULL, &job.uniform);
    pass.narrow_advecting = implicit_of(flow)->advecting;
    if (!terms_apply_twins(flow->terms, pass, in, out))
        job.wide = apply_wide_terms(&job, step, in);
    nodes_run(flow->grid->space, finish_single, &job, 0, NULL);
}

typedef struct {
    const Flow *flow;
    const Step *step;
    const Transported *field;
    const LowOrder *low_order;
} Job;

static void apply(void *context, const double *in, double *out)
{
    const Job *job = context;
    implicit_apply(job->flow, job->step, job->field, in, out);
}

static void apply_single(void *context, const float *in, float *out)
{
    const Job *job = context;
    implicit_apply_single(job->flow, job->step, job->field, in, out);
}

static void precondition(void *context, const float *in, float *out, double enough)
{
    const Job *job = context;
    if (job->low_order)
        low_order_apply(job->low_order, in, out);
    else
        helmholtz_approximate(job->flow->transport->helmholtz, in, out, enough);
}

static Outcome improve(Job *job, double norm, double target)
{
    const Flow *flow = job->flow;
    const Helmholtz *helmholtz = flow->transport->helmholtz;
    const Space *space = flow->grid->space;
    const int components = job->field->components;
    const System system = {{{space, components, helmholtz->weight, helmholtz->weight_stride}},
                           job->field->constraints,
                           apply,
                           apply_single,
                           precondition,
                           job,
                           job->low_order ? LOW_ORDER_ITERATIONS : 0};
    const Outcome outcome = gmres_solve(implicit_gmres(flow), &system, norm, target);
    double *unknowns = part_of(flow, job->field, job->step->velocity);
    field_combine(space, components, unknowns, 2, (double[]){1, 1},
                  (double *[]){unknowns, gmres_solution(implicit_gmres(flow))});
    return outcome;
}

Outcome implicit_solve(const Flow *flow, const Step *step, const Transported *field, double norm,
                       double target)
{
    Job job = {flow, step, field, field->first ? implicit_low_order(flow, step, field) : NULL};
    implicit_prepare(flow, step);
    const Outcome first = improve(&job, norm, target);
    if (first.converged || !job.low_order)
        return first;
    job.low_order = NULL;
    Outcome second = improve(&job, first.residual, target);
    second.iterations += first.iterations;
    return second;
}

/* A long step takes BDF2 along the paths of the fluid. Let D(u) be what becomes of a level in one
 * step of pure convection by its own velocity. Then the history is
 *
 *   lead D((history[0] u_0 + history[1] D(u_1)) / lead).
 *
 * Without the pressure those paths are straight, but their two errors cancel to second order. An
 * extrapolated advecting velocity would instead misplace every eddy that a step carries past a
 * point. The drifting fluid does not keep its volume, so the skew-symmetric form would add a force
 * that grows with the mean speed, and convection has its plain form. */
#define SINGLE
#include "transport/drift.h"

#include "fem/exchange.h"
#include "terms/convection.h"
#include "transport/transport.h"

/* The vectors and stages of the classical Runge-Kutta method. */
enum { STATE, STAGE, SUM, RATE, N_STAGES = 4 };

typedef struct {
    const Flow *flow;
    int stage;
    float length; /* of the sub-step */
} Substep;

static void add_convection(void *context, Batch *batch)
{
    const Substep *job = context;
    const Flow *flow = job->flow;
    const Space *space = flow->grid->space;
    const float *in = flow->narrow[job->stage ? STAGE : STATE];
    const Mapping mapping = grid_mapping(flow->grid, batch);
    CellField w = cell_read(batch, space, in, space->dim);
    for (int first = 0; first < flow->n_components; first += MAX_CONVECTED) {
        Batch inner = *batch;
        CellField c = w;
        c.components = (int)fmin(MAX_CONVECTED, flow->n_components - first);
        for (int k = first ? 0 : space->dim; k < c.components; k++)
            c.value[k] = cell_read(&inner, space, in + (first + k) * space->stride, 1).value[0];
        const CellField out =
            convect_fields(flow, flow->transport->drift_kernel, &inner, &mapping, &w, &c, false);
        cell_add(&inner, space, &out, flow->narrow[RATE] + first * space->stride);
    }
}

INLINE void update(const int stage, const Substep *job, size_t offset, int32_t begin, int32_t end)
{
    float *const *vectors = job->flow->narrow;
    float *state = vectors[STATE] + offset, *next = vectors[STAGE] + offset,
          *sum = vectors[SUM] + offset;
    const float *rate = vectors[RATE] + offset,
                *mass = job->flow->transport->helmholtz->mass_single;
    const float factor = -job->length, gain = (float)job->flow->grid->geometry->weight_gain;
#pragma omp simd
    for (int32_t i = begin; i < end; i++) {
        const float change = factor * rate[i] / (gain * mass[i]);
        if (stage == N_STAGES - 1) {
            state[i] += (sum[i] + change) * (1.0F / 6);
        } else {
            sum[i] = stage == 0 ? change : sum[i] + 2 * change;
            next[i] = state[i] + (stage == 2 ? 1 : 0.5F) * change;
        }
    }
}

static void finish_stage(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Substep *job = context;
    const Flow *flow = job->flow;
    const size_t stride = flow->grid->space->stride;
    EACH_FIELD (flow, field) {
        float *rate = flow->narrow[RATE] + field->first * stride;
        constraints_apply_single(field->constraints, rate, 0, rate, begin, end);
    }
    for (int c = 0; c < flow->n_components; c++)
        EACH (stage, N_STAGES)
            if (stage == job->stage)
                update(stage, job, c * stride, begin, end);
}

static void drift(const Flow *flow, double dt, double cfl)
{
    const Space *space = flow->grid->space;
    const int count = (int)fmax(ceil(cfl / drift_cfl(flow)), 1);
    const Target target = {space, flow->narrow[RATE], flow->n_components, .finish = finish_stage};
    for (int k = 0; k < count * N_STAGES; k++) {
        Substep job = {flow, k % N_STAGES, (float)(dt / count)};
        loop_run(space->cells, &(Loop){add_convection, &job, true, {target}});
    }
}

/* One component, between the two drifts or after them. */
typedef struct {
    const double *newest, *older, *mass;
    float *state;
    double weight, offset; /* of the newest level */
} Component;

static Component component_of(const Flow *flow, const Step *step, int c)
{
    const size_t start = c * flow->grid->space->stride;
    return (Component){
        flow->velocity[0] + start,   flow->velocity[1] + start,     flow->grid->mass,
        flow->narrow[STATE] + start, step->history[0] / step->lead, component_offset(flow, c)};
}

/* Sums the total that the history would have without convection. */
static void mix_levels(void *context, int32_t begin, int32_t end, double *sums)
{
    const Component job = *(Component *)context;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int32_t i = begin; i < end; i++) {
        job.state[i] =
            (float)(job.weight * (job.newest[i] - job.offset) + (1 - job.weight) * job.state[i]);
        total += job.mass[i] * (job.weight * job.newest[i] + (1 - job.weight) * job.older[i]);
    }
    sums[0] += total;
}

static void add_total(void *context, int32_t begin, int32_t end, double *sums)
{
    const Component job = *(Component *)context;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int32_t i = begin; i < end; i++)
        total += job.mass[i] * job.state[i];
    sums[0] += total;
}

/* Nothing crosses the boundaries, so a uniform shift gives back what convection has lost. A sector
 * keeps only its momentum along the axis. */
static void restore(const Flow *flow, const Step *step, const double *totals)
{
    const Space *space = flow->grid->space;
    double shifts[3 + MAX_SCALARS] = {0}, along = 0;
    for (int c = 0; c < flow->n_components; c++) {
        Component job = component_of(flow, step, c);
        nodes_run(space, add_total, &job, 1, &shifts[c]);
        shifts[c] = (totals[c] - shifts[c]) / flow->grid->geometry->volume;
    }
    const Rotation *rotation = space->cells->forest->coarse->rotation;
    for (int c = 0; rotation && c < space->dim; c++)
        along += rotation->axis[c] * shifts[c];
    for (int c = 0; c < flow->n_components; c++) {
        const float *state = component_of(flow, step, c).state;
        const double shift = rotation && c < space->dim ? along * rotation->axis[c] : shifts[c];
        double *out = step->velocity + c * space->stride;
        FOR_NODES (space, i)
            out[i] = state[i] + shift;
    }
}

void drift_predict(const Flow *flow, Step *step)
{
    const Space *space = flow->grid->space;
    const Clock *clock = &flow->clock;
    double totals[3 + MAX_SCALARS] = {0};
    fields_narrow(flow, flow->n_components, flow->velocity[1], flow->narrow[STATE]);
    drift(flow, clock->dt[0], fmax(clock->cfl, clock->dt[0] * flow->survey.rate));
    for (int c = 0; c < flow->n_components; c++) {
        Component job = component_of(flow, step, c);
        nodes_run(space, mix_levels, &job, 1, &totals[c]);
    }
    drift(flow, step->dt, step->dt * flow->survey.rate);
    restore(flow, step, totals);
    exchange_agree(space, step->velocity, flow->n_components);
    field_combine(space, flow->n_components, flow->transport->history, 1, &step->lead,
                  &step->velocity);
    step->advecting = step->extrapolated = step->velocity;
}

typedef struct {
    const Flow *flow;
    const Transported *field;
    const Step *step;
} Change;

/* What the step has solved for, and its sources. The small explicit terms are left out. */
static void add_squares(void *context, int32_t begin, int32_t end, double *sums)
{
    const Change *job = context;
    const Flow *flow = job->flow;
    const Transported *field = job->field;
    const double *mass = flow->grid->mass, lead = job->step->lead;
    const double has_source = field->source && !field->reaction;
    double sum = 0;
    for (int c = 0; c < field->components; c++) {
        const size_t stride = flow->grid->space->stride, offset = (field->first + c) * stride;
        const double *u = job->step->velocity + offset,
                     *history = flow->transport->history + offset;
        const double *forcing = flow->transport->forcing + offset;
        const double *source = field->source ? field->source + c * stride : mass;
        const double uniform =
            field->first ? 0 : flow->uniform_force[c] + flow->clock.bulk_force[c];
#pragma omp simd reduction(+ : sum)
        for (int32_t i = begin; i < end; i++) {
            const double rate =
                lead * u[i] - history[i] - forcing[i] + has_source * source[i] + uniform;
            sum += mass[i] * rate * rate;
        }
    }
    sums[0] += sum;
}

double drift_acceleration(const Flow *flow, const Step *step, const Transported *field)
{
    double sum;
    nodes_run(flow->grid->space, add_squares, &(Change){flow, field, step}, 1, &sum);
    return sqrt(sum / flow->grid->geometry->volume);
}

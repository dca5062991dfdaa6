#include "transport/feedback.h"

#include "state/inputs.h"

/* Decay below this share of `lead` stays explicit, which spares the pressure its coefficient.
 * BDF3 bears 0.52. */
static const double EXPLICIT_SHARE = 0.1;

/* Beside a component's own decay, the others may act on it by these shares of that decay without
 * limiting the step. The first covers a quadratic drag, and the second is within the 1/7 that
 * extrapolation of third order bears. */
static const double DRAGGED_SHARE = 0.6, TURNED_SHARE = 0.1;

/* A feedback between fields goes through a later one and back, so the product of the largest
 * derivatives by earlier and by later fields bounds the square of its rate. */
enum { RATE, REACTION, BY_EARLIER, BY_LATER, N_MAXIMA };

typedef struct {
    const Flow *flow;
    const Step *step;
    Transported *field;
    double time;
    Error *error;
    const Layout *unsigned_layout;
} Job;

/* The derivatives at a batch's nodes. */
typedef struct {
    Lanes *own[3][3]; /* [c][d]: of component c by the field's own component d; NULL for 0 */
    Lanes *buoyancy;  /* the square of the frequency at which a displaced parcel swings */
} Slopes;

static void note(Batch *batch, int which, Lanes values)
{
    batch->maxima[which] = fmax(batch->maxima[which], lanes_largest(values, batch->n_cells));
}

static Lanes size_at(const CellField *vector, int q)
{
    Lanes sum = {0};
    for (int c = 0; c < vector->components; c++)
        sum += vector->value[c][q] * vector->value[c][q];
    return lanes_sqrt(sum);
}

static void add_buoyancy(const Grid *grid, Batch batch, const Mapping *mapping, Lanes *values,
                         const CellField *slope, Lanes *buoyancy)
{
    CellField scalar = {1, {values}};
    cell_differentiate(&batch, grid->geometry->nodes, &scalar);
    const CellField gradient = cell_values(&batch, grid->dim, grid->space->size);
    BY_DIM(grid->dim, cell_physical_gradient, *mapping, &scalar, &gradient, grid->space->size);
    for (int q = 0; q < grid->space->size; q++)
        buoyancy[q] += size_at(slope, q) * size_at(&gradient, q);
}

static Slopes find_slopes(const Job *job, Batch *batch, const Mapping *mapping,
                          const Inputs *inputs, const CellField *g)
{
    const Transported *field = job->field;
    Slopes slopes = {.buoyancy = cell_zeros(batch, 1, inputs->size).value[0]};
    for (int k = 0; k < inputs->n_variables; k++) {
        const int i = inputs->index[k];
        const int d =
            (i < VARIABLE_SCALARS ? i : inputs->dim + i - VARIABLE_SCALARS) - field->first;
        const bool is_own = d >= 0 && d < field->components;
        Batch inner = *batch;
        const CellField slope = inputs_slope(inputs, k, g, is_own ? batch : &inner);
        for (int c = 0; c < field->components && is_own; c++)
            slopes.own[c][d] = slope.value[c];
        for (int q = 0; q < inputs->size && !is_own; q++)
            note(batch, d < 0 ? BY_EARLIER : BY_LATER, size_at(&slope, q));
        if (field->first == 0 && !is_own)
            add_buoyancy(job->flow->grid, inner, mapping, inputs->values[k], &slope,
                         slopes.buoyancy);
    }
    return slopes;
}

static Lanes slope_at(const Slopes *slopes, int c, int d, int q)
{
    return slopes->own[c][d] ? slopes->own[c][d][q] : (Lanes){0};
}

/* Returns the reaction of one component at a node, and notes the rate of what stays explicit. */
static Lanes split_rate(const Job *job, Batch *batch, const Slopes *slopes, int c, int q)
{
    const Lanes none = {0}, decay = lanes_max(-slope_at(slopes, c, c, q), none);
    Lanes dragged = none, turned = none;
    for (int d = 0; d < job->field->components; d++) {
        const Lanes by = slope_at(slopes, c, d, q), back = slope_at(slopes, d, c, q);
        dragged += d == c ? none : lanes_abs(by + back) / 2;
        turned += lanes_abs(by - back) / 2;
    }
    /* Drag and viscosity slow a parcel's swing to a creep. */
    const double size = pow(job->flow->grid->geometry->volume, 1.0 / job->flow->grid->dim);
    const Lanes damping = decay / 2 + job->field->diffusivity.typical / (size * size);
    const Lanes square = slopes->buoyancy[q];
    note(batch, RATE,
         lanes_max(slope_at(slopes, c, c, q), none) +
             lanes_max(dragged - DRAGGED_SHARE * decay, none) +
             lanes_max(turned - TURNED_SHARE * decay, none) +
             square / lanes_sqrt(square + damping * damping + 1e-300));
    if (job->step->kind == STEP_INSTANT)
        return none;
    return lanes_max(decay + lanes_min(dragged, decay) - EXPLICIT_SHARE * job->step->lead, none);
}

/* The components that a sector's rotation mixes share the largest of their reactions, which is then
 * the same from either side. */
static Lanes common_rate(const Job *job, Batch *batch, const Slopes *slopes, int c, int q)
{
    const Rotation *rotation = batch->cells->forest->coarse->rotation;
    Lanes rate = split_rate(job, batch, slopes, c, q);
    for (int d = 0; rotation && d < job->field->components; d++)
        if (d != c && fabs(rotation->axis[c]) < 1 && fabs(rotation->axis[d]) < 1)
            rate = lanes_max(rate, split_rate(job, batch, slopes, d, q));
    return rate;
}

/* From the extrapolation of `ahead` to that of second order. What is left of a stiff term beside
 * its reaction is stable only with the latter. */
static void lowering_weights(const Step *step, double weights[N_LEVELS])
{
    for (int j = 0; j < N_LEVELS; j++)
        weights[j] = step->viscous[j] - step->ahead[j];
}

/* A hanging node's rate counts for the parent's nodes by the size of its weights. Their signs could
 * cancel it where a drag ends on that face, and leave a stiff term explicit. */
static void add_rates(const Job *job, const Batch *batch, const CellField *rates)
{
    const Space *space = job->flow->grid->space;
    const Hanging *hanging = batch->group->constraints.hanging;
    for (int c = 0; c < rates->components; c++) {
        if (hanging)
            hanging_apply(job->unsigned_layout, hanging, batch->lane, true, rates->value[c]);
        batch_add_raw(batch, space, rates->value[c], job->field->reaction + c * space->stride);
    }
}

static void add_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const Flow *flow = job->flow;
    const Transported *field = job->field;
    const Mapping mapping = grid_mapping(flow->grid, batch);
    const Inputs inputs = inputs_read(flow, field->source_formula,
                                      (Moment){job->time, flow->velocity, job->step->ahead}, batch);
    const CellField g = inputs_evaluate(&inputs, batch);
    inputs_check(flow, &inputs, &g, -INFINITY, job->error);
    const Slopes slopes = find_slopes(job, batch, &mapping, &inputs, &g);
    const CellField rates = cell_values(batch, g.components, inputs.size);
    double weights[N_LEVELS];
    lowering_weights(job->step, weights);
    Lanes *lowering[3], *ahead[3];
    for (int d = 0; d < g.components; d++) {
        lowering[d] =
            moment_read(flow, (Moment){0, flow->velocity, weights}, batch, field->first + d);
        ahead[d] = moment_read(flow, (Moment){0, flow->velocity, job->step->ahead}, batch,
                               field->first + d);
    }
    for (int c = 0; c < g.components; c++)
        for (int q = 0; q < inputs.size; q++) {
            const Lanes rate = common_rate(job, batch, &slopes, c, q);
            note(batch, REACTION, rate);
            const Lanes share = rate / (rate + job->step->lead + 1e-300);
            for (int d = 0; d < g.components; d++)
                g.value[c][q] += share * slope_at(&slopes, c, d, q) * lowering[d][q];
            if (field->first == 0) {
                cell_reaction(flow, batch, c)[q] = rate;
                cell_source(flow, batch, c)[q] =
                    g.value[c][q] + rate * (ahead[c][q] + share * lowering[c][q]);
            }
            g.value[c][q] *= mapping_weight(inputs.dim, &mapping, q);
            rates.value[c][q] = rate * mapping_weight(inputs.dim, &mapping, q);
        }
    cell_add(batch, flow->grid->space, &g, field->source);
    add_rates(job, batch, &rates);
}

/* From integrals to values at the nodes, with R y* added to the source. */
static void finish(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Job *job = context;
    const Flow *flow = job->flow;
    const Step *step = job->step;
    const size_t stride = flow->grid->space->stride;
    for (int c = 0; c < job->field->components; c++) {
        double *source = job->field->source + c * stride,
               *reaction = job->field->reaction + c * stride;
        for (int32_t i = begin; i < end; i++) {
            const double rate = reaction[i] = fmax(reaction[i] / flow->grid->mass[i], 0);
            source[i] /= flow->grid->mass[i];
            for (int j = 0; j < N_LEVELS && rate > 0; j++)
                source[i] += rate * flow->velocity[j][(job->field->first + c) * stride + i] *
                             (step->lead * step->ahead[j] + rate * step->viscous[j]) /
                             (step->lead + rate);
        }
    }
}

static Layout without_signs(Layout layout)
{
    double sizes[MAX_NODES * MAX_NODES];
    for (int k = 0; k < layout.n * layout.n; k++)
        sizes[k] = fabs(layout.to_child.full[k]);
    matrix_set(&layout.to_child, layout.n, layout.n, sizes, false);
    return layout;
}

bool feedback_update(Flow *flow, const Step *step, double time, ErrorKind kind)
{
    double rate = 0, by_earlier = 0, by_later = 0;
    EACH_FIELD (flow, field) {
        if (!formula_uses_variables(field->source_formula))
            continue;
        const Layout layout = without_signs(flow->grid->space->layout);
        Error found = {0};
        const Target target = {flow->grid->space, field->source, 2 * field->components,
                               .finish = finish,
                               .turning = field->first ? TURNS_NOT : TURNS_AS_VECTOR};
        Loop loop = {add_batch, &(Job){flow, step, field, time, &found, &layout},
                     .targets = {target}, .n_maxima = N_MAXIMA};
        loop_run(flow->grid->cells, &loop);
        if (!inputs_agree(flow, &found, kind, step->error))
            return false;
        field->reacts = loop.maxima[REACTION] > 0;
        rate = fmax(rate, loop.maxima[RATE]);
        /* The force's derivative by a scalar feeds back only through a source that uses the
         * velocity. */
        bool is_driven = field->first > 0;
        EACH_SCALAR (flow, other)
            for (int d = 0; d < flow->grid->dim && other->source_formula; d++)
                is_driven |= formula_uses_variable(other->source_formula, VARIABLE_U + d);
        by_earlier = fmax(by_earlier, loop.maxima[BY_EARLIER]);
        by_later = fmax(by_later, is_driven ? loop.maxima[BY_LATER] : 0);
    }
    flow->clock.source_rate = rate + sqrt(by_earlier * by_later);
    return true;
}

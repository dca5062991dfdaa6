#include "transport/low_order.h"

#include "linear/block_multigrid.h"
#include "transport/corner_equations.h"

/* The scalars are solved for this many at a time; the first few go with the flow. */
enum { SCALARS_WITH_FLOW = MAX_BLOCK - 4, SCALARS_TOGETHER = 4 };

/* A slip wall holds the normal velocity this much more stiffly than the fluid beside it does. */
static const double HOLDING = 100;

typedef struct {
    CornerEquations equations;
    BlockMultigrid *multigrid;
} Bundle;

struct LowOrder {
    const Flow *flow;
    int first, count, n_bundles;
    Bundle *bundles;
    float *field;    /* one bundle's, with its pressure at the velocity's nodes */
    double *holding; /* see CornerEquations */
    double *wide;    /* two scalar fields */
};

static void create_bundle(LowOrder *self, int first, int count)
{
    const Flow *flow = self->flow;
    const Conditions *conditions = flow->conditions;
    const int dim = flow->grid->dim;
    const Option *grad_div = settings_option(flow->settings, "grad_div");
    const bool *fixed[MAX_BLOCK] = {0};
    for (int c = 0; c < count; c++)
        fixed[c] = first + c < dim ? conditions->fixed : conditions->scalars[first + c - dim].fixed;
    BlockMultigrid *multigrid = block_multigrid_create(flow->grid, count + (first == 0), fixed,
                                                       first == 0 && !conditions->is_open,
                                                       first == 0 ? TURNS_AS_VECTOR : TURNS_NOT);
    self->bundles[self->n_bundles++] =
        (Bundle){{flow, first, count, grad_div ? grad_div->number : 0,
                  .holding = first == 0 ? self->holding : NULL},
                 OWN(flow->pool, multigrid, block_multigrid_free)};
}

LowOrder *low_order_create(const Flow *flow, int first, int count)
{
    const Space *space = flow->grid->space;
    LowOrder *self = KEEP(flow->pool, NEW(LowOrder, 1));
    *self = (LowOrder){flow, first, count, 0, KEEP(flow->pool, NEW(Bundle, count))};
    self->wide = flow_new_field(flow, space, 2);
    for (int b = 0; b < flow->conditions->n_boundaries && !self->holding; b++)
        if (flow->conditions->slip[b] && first == 0)
            self->holding = flow_new_field(flow, space, space->dim * space->dim);
    int largest = 0;
    for (int next = first; next < first + count;) {
        const int most = next == 0 ? space->dim + SCALARS_WITH_FLOW : SCALARS_TOGETHER;
        const int taken = first + count - next < most ? first + count - next : most;
        create_bundle(self, next, taken);
        largest = taken > largest ? taken : largest;
        next += taken;
    }
    self->field = KEEP(flow->pool, field_create_single(space, largest + 1));
    return self;
}

void low_order_strengthen(LowOrder *self)
{
    for (int k = 0; k < self->n_bundles; k++)
        block_multigrid_strengthen(self->bundles[k].multigrid);
}

static void set_holding(const LowOrder *self, const Linearisation *equations)
{
    const Flow *flow = self->flow;
    const NodeConstraints *constraints = flow->fields->constraints;
    const Helmholtz *helmholtz = flow->transport->helmholtz;
    const size_t stride = flow->grid->space->stride;
    const int dim = flow->grid->dim;
    const double speed = sqrt(2 * flow->survey.kinetic_energy);
    for (int32_t k = 0; k < constraints->slip.count; k++) {
        const SlipNode *node = &constraints->slip_nodes[k];
        const int32_t i = constraints->slip.nodes[k];
        const double steepness = helmholtz->stiffness[i] / flow->grid->mass[i];
        const double rate = HOLDING * (equations->lead + speed * sqrt(steepness) +
                                       flow->fields->diffusivity.typical * steepness);
        for (int c = 0; c < dim; c++)
            for (int d = 0; d < dim; d++)
                self->holding[(c * dim + d) * stride + i] =
                    rate * ((c == d) - node->projector[c][d]) +
                    ((c == d) * node->drag_slope + node->friction[c][d]) / flow->grid->mass[i];
    }
}

void low_order_update(LowOrder *self, Linearisation equations)
{
    if (self->holding)
        set_holding(self, &equations);
    for (Bundle *bundle = self->bundles; bundle < self->bundles + self->n_bundles; bundle++) {
        bundle->equations.at = equations;
        const CornerModel model = corner_model(&bundle->equations);
        block_multigrid_update(bundle->multigrid, &model);
    }
}

static void copy(const Space *space, int components, float *out, const float *in)
{
    for (size_t c = 0; c < components * space->stride; c += space->stride)
        FOR_NODES (space, i)
            out[c + i] = in[c + i];
}

typedef struct {
    const Flow *flow;
    const double *density;
} Raising;

static void raise_batch(void *context, Batch *batch, Lanes *const *values)
{
    const Raising *job = context;
    memcpy(values[0], pressure_read(job->flow, batch, job->density).value[0],
           job->flow->grid->space->size * sizeof(Lanes));
}

/* Taylor-Hood elements: the same source for a unit of volume, at the velocity's nodes. */
static void raise_source(const LowOrder *self, const float *in, float *out)
{
    const Flow *flow = self->flow;
    const Space *space = flow->grid->space;
    double *density = self->wide, *raised = self->wide + space->stride;
    FOR_NODES (flow->pressure_space, i)
        density[i] = in[i] / flow->pressure_mass[i];
    field_from_cells(space, 1, raised, raise_batch, &(Raising){flow, density});
    FOR_NODES (space, i)
        out[i] = (float)(raised[i] * flow->grid->mass[i]);
}

/* From the first of the wide fields, at the velocity's nodes. */
static double *lower(const LowOrder *self)
{
    double *lowered = self->wide + self->flow->grid->space->stride;
    pressure_from_nodes(self->flow, self->wide, lowered);
    return lowered;
}

static size_t offset_of(const LowOrder *self, const Bundle *bundle)
{
    return (bundle->equations.first - self->first) * self->flow->grid->space->stride;
}

/* The logarithm keeps an interpolated weight positive. */
static void weigh_pressure(const LowOrder *self, const float *diagonal, float *weights)
{
    const Flow *flow = self->flow;
    double *wide = self->wide;
    FOR_NODES (flow->grid->space, i)
        wide[i] = log(flow->grid->mass[i] / fabsf(diagonal[i]));
    const double *lowered = lower(self);
    FOR_NODES (flow->pressure_space, i)
        weights[i] = (float)(exp(lowered[i]) / flow->pressure_mass[i]);
}

void low_order_weights(const LowOrder *self, float *weights)
{
    const Space *space = self->flow->grid->space;
    const float *diagonal = self->field;
    for (const Bundle *bundle = self->bundles; bundle < self->bundles + self->n_bundles; bundle++) {
        const size_t length = bundle->equations.count * space->stride;
        float *own = weights + offset_of(self, bundle);
        block_multigrid_diagonal(bundle->multigrid, self->field);
        for (size_t c = 0; c < length; c += space->stride)
            FOR_NODES (space, i)
                own[c + i] = 1 / fabsf(diagonal[c + i]);
        if (bundle->equations.first == 0)
            weigh_pressure(self, diagonal + length, weights + self->count * space->stride);
    }
}

static void take_pressure(const LowOrder *self, const float *in, float *out)
{
    const Flow *flow = self->flow;
    double *wide = self->wide;
    FOR_NODES (flow->grid->space, i)
        wide[i] = in[i];
    double *pressure = flow->raising ? lower(self) : wide;
    const double level = flow->conditions->is_open
                             ? 0
                             : field_mean(flow->pressure_space, flow->pressure_mass, pressure);
    FOR_NODES (flow->pressure_space, i)
        out[i] = (float)(pressure[i] - level);
}

void low_order_apply(const LowOrder *self, const float *in, float *out)
{
    const Flow *flow = self->flow;
    const Space *space = flow->grid->space;
    const size_t pressure = self->count * space->stride;
    for (const Bundle *bundle = self->bundles; bundle < self->bundles + self->n_bundles; bundle++) {
        const bool has_flow = bundle->equations.first == 0;
        float *last = self->field + bundle->equations.count * space->stride;
        copy(space, bundle->equations.count, self->field, in + offset_of(self, bundle));
        if (has_flow && flow->raising)
            raise_source(self, in + pressure, last);
        else if (has_flow)
            copy(space, 1, last, in + pressure);
        block_multigrid_apply(bundle->multigrid, self->field);
        copy(space, bundle->equations.count, out + offset_of(self, bundle), self->field);
        if (has_flow)
            take_pressure(self, last, out + pressure);
    }
    if (self->holding)
        FOR_RANGES (space, k)
            constraints_apply_single(flow->fields->constraints, out, 0, out, space->range[k],
                                     space->range[k + 1]);
}

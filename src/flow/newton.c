#include "flow/newton.h"

#include "linear/blocks.h"
#include "transport/low_order.h"

/* Beyond this many a shorter step is cheaper. */
enum { MAX_LINEAR_ITERATIONS = 200 };

/* The relative size of the change over which the equations are differenced. */
static const double NUDGE = 1e-7;

/* A mean velocity that is off is pushed this much harder than the flow resists. */
static const double BULK_GAIN = 300;

struct Newton {
    Imbalance equations;
    Error dropped; /* of states that are only tried */
    LowOrder *low_order;
    Gmres *gmres;
    System system;
    float *weights;
    double *start, *imbalance; /* the unknowns before the change, and the equations there */
    double *moved, *after;     /* the same for another state */
    double rate, magnitude;
};

static void precondition(void *context, const float *in, float *out, double enough)
{
    (void)enough;
    low_order_apply(((Newton *)context)->low_order, in, out);
}

static bool move(Newton *self, double factor, const double *change)
{
    blocks_add(&self->system, self->moved, 0, 1, self->start);
    blocks_add(&self->system, self->moved, 1, factor, change);
    imbalance_place(&self->equations, self->moved);
    self->dropped.kind = ERROR_NONE;
    return imbalance_find(&self->equations, self->after);
}

/* out += factor rate mass change, for the fields. */
static void add_inertia(const Newton *self, double factor, const double *change, double *out)
{
    const Grid *grid = self->equations.flow->grid;
    const double rate = factor * self->rate, *mass = grid->mass;
    for (size_t c = 0; c < self->equations.count * grid->space->stride; c += grid->space->stride)
        FOR_NODES (grid->space, i)
            out[c + i] += rate * mass[i] * change[c + i];
}

static void apply(void *context, const double *in, double *out)
{
    Newton *self = context;
    const double size = blocks_magnitude(&self->system, in);
    const double nudge = size > 0 ? NUDGE * self->magnitude / size : 1;
    const double slope = move(self, nudge, in) ? 1 / nudge : NAN;
    blocks_add(&self->system, self->after, 1, -1, self->imbalance);
    blocks_add(&self->system, out, 0, -slope, self->after);
    add_inertia(self, 1, in, out);
}

static Newton *create(Flow *flow)
{
    const Space *space = flow->grid->space;
    const bool frozen = flow->settings->equations == EQUATIONS_FROZEN;
    const int first = frozen ? space->dim : 0, count = flow->n_components - first;
    Newton *self = KEEP(flow->pool, NEW(Newton, 1));
    self->equations = (Imbalance){flow, first, count, flow->settings->time.end};
    self->low_order = low_order_create(flow, first, count);
    self->gmres = OWN(flow->pool, gmres_create(space, count + 1), gmres_free);
    self->weights = KEEP(flow->pool, field_create_single(space, count + 1));
    double **vectors[] = {&self->start, &self->imbalance, &self->moved, &self->after};
    for (int k = 0; k < COUNT(vectors); k++)
        *vectors[k] = flow_new_field(flow, space, count + 1);
    self->system =
        (System){{{space, count, self->weights, space->stride},
                  {frozen ? NULL : flow->pressure_space, 1, self->weights + count * space->stride}},
                 flow->fields[frozen].constraints,
                 apply,
                 NULL,
                 precondition,
                 self,
                 MAX_LINEAR_ITERATIONS};
    return self;
}

/* From the force that holds the mean now, or else from what viscosity alone would need. */
static double bulk_gain(const Flow *flow)
{
    const double *force = flow->clock.bulk_force, *wanted = flow->settings->bulk_velocity;
    const double speed = hypot(hypot(wanted[0], wanted[1]), wanted[2]);
    const double length = pow(flow->grid->geometry->volume, 1.0 / flow->grid->dim);
    const double step = flow->clock.search.step;
    return BULK_GAIN * (100 * flow->fields->diffusivity.typical / (length * length) +
                        (speed > 0 ? hypot(hypot(force[0], force[1]), force[2]) / speed : 0) +
                        (step > 0 ? 1 / step : speed / length));
}

Newton *newton_begin(Flow *flow, Error *error)
{
    if (!flow->solver->newton)
        flow->solver->newton = create(flow);
    Newton *self = flow->solver->newton;
    memcpy(self->equations.force, flow->clock.bulk_force, sizeof self->equations.force);
    self->equations.gain = bulk_gain(flow);
    self->equations.error = error;
    imbalance_fetch(&self->equations, self->start);
    const bool found = imbalance_find(&self->equations, self->imbalance);
    self->equations.error = &self->dropped;
    return found ? self : NULL;
}

/* A scalar's size is its range, or what its residual could add to that. */
static void weigh_scalars(Newton *self, double speed)
{
    const Flow *flow = self->equations.flow;
    const Space *space = flow->grid->space;
    EACH_SCALAR (flow, field) {
        const size_t offset = (field->first - self->equations.first) * space->stride;
        float *weight = self->weights + offset;
        double *push = self->moved, range[2], pushed[2];
        FOR_NODES (space, i)
            push[i] = weight[i] * self->imbalance[offset + i];
        scalar_extremes(flow, self->start + offset, range);
        scalar_extremes(flow, push, pushed);
        const double size =
            fmax(fmax(range[1] - range[0], 1e-6 * fabs(range[1])), fmax(-pushed[0], pushed[1]));
        const float factor = (float)(size > 0 ? speed / size : 1);
        FOR_NODES (space, i)
            weight[i] *= factor * factor;
    }
}

Trial newton_try(Newton *self, double rate, double forcing, double speed)
{
    Flow *flow = self->equations.flow;
    const System *system = &self->system;
    self->rate = rate;
    if (flow->clock.search.is_hard > 0)
        low_order_strengthen(self->low_order);
    low_order_update(self->low_order, (Linearisation){rate, flow->velocity[0], flow->velocity[0],
                                                      self->equations.time});
    low_order_weights(self->low_order, self->weights);
    weigh_scalars(self, speed);
    const double norm = system_norm(system, self->imbalance);
    self->magnitude = blocks_magnitude(system, self->start) + norm;
    const double rounding = 1e-14 * self->magnitude;
    blocks_add(system, gmres_residual(self->gmres), 0, 1, self->imbalance);
    const Outcome outcome = gmres_solve(self->gmres, system, norm, fmax(forcing * norm, rounding));
    flow->iterations.pressure += outcome.iterations;
    if (!outcome.converged || outcome.iterations > MAX_LINEAR_ITERATIONS * 3 / 4)
        flow->clock.search.is_hard = 1;
    const double *change = gmres_solution(self->gmres);
    if (!move(self, 1, change))
        return (Trial){.excess = INFINITY};
    const double left = system_norm(system, self->after);
    if (left <= 10 * rounding)
        return (Trial){.is_rounding = true};
    blocks_add(system, self->moved, 0, 1, self->after);
    add_inertia(self, -1, change, self->moved);
    const double whole = system_norm(system, self->moved), linear = outcome.residual;
    const double excess = sqrt(fmax(whole * whole - linear * linear, 0));
    return (Trial){linear / norm, isfinite(whole + linear) ? excess / norm : INFINITY, left / norm};
}

void newton_take_back(Newton *self)
{
    imbalance_place(&self->equations, self->start);
    imbalance_find(&self->equations, self->imbalance);
}

const Imbalance *newton_equations(const Newton *self)
{
    return &self->equations;
}

const double *newton_change(const Newton *self)
{
    return gmres_solution(self->gmres);
}

double newton_rate(const Newton *self)
{
    const Flow *flow = self->equations.flow;
    const Space *space = flow->grid->space;
    double largest = 0, *inverse = self->moved;
    FOR_NODES (space, i)
        inverse[i] = 1 / flow->grid->mass[i];
    EACH_FIELD (flow, field) {
        if (field->first < self->equations.first)
            continue;
        const double *part = self->after + (field->first - self->equations.first) * space->stride;
        largest = fmax(largest, field_dot(space, field->components, part, part, inverse));
    }
    return sqrt(largest);
}

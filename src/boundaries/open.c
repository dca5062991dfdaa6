#include "boundaries/open.h"

#include "boundaries/lagged.h"
#include "kernels/models.h"

/* A projection scheme lags the normal stress, as viscosity (du_n/dn - SHARE div u). At long viscous
 * steps an error in an outflow's pressure then comes back times 1 - 3 SHARE / 2 on thin cells and
 * times -SHARE on long ones, and second-order pressure correction bears no factor below -3/13. With
 * a share below 1/6 that pressure could do more work than viscosity dissipates beside it. */
static const double SHARE = 0.2;

/* In backflow an outflow's pressure follows its condition over this many times that in which the
 * fluid crosses a node's depth, on a cube. A third of it let long cells go unstable. */
static const double BACKFLOW_DELAY = 10;

/* The fields of a batch from which the terms are made. */
typedef struct {
    const Rule *nodes;
    Lanes *viscosity;   /* of the normal stress */
    CellField strained; /* for the stress, with its gradient */
    CellField advecting, velocity;
    const Lanes *old_excess; /* the last pressure less the outer one; or NULL */
    bool has_old_traction;   /* the momentum equation has that pressure, not the new one */
    Lanes lag;               /* the least share of it that the new pressure keeps */
    Lanes delay;             /* over the step, and over depth^3 / speed */
    Lanes omitted; /* the share of an outflow's viscous stress that its pressure leaves out */
} Fields;

/* The same at one node of a face. */
typedef struct {
    Lanes n[3], u[3], area;
    Lanes viscosity, stretch, div; /* stretch is du_n/dn */
    Lanes backflow;                /* min(w . n, 0) / 2 */
    Lanes depth;                   /* the node's volume over its area */
} Point;

INLINE Point point_of(const int dim, const Mapping *mapping, const Face *face, const Fields *in,
                      int q)
{
    Point at = {0};
    Lanes w[3], gradient[3][3];
    face_normal(dim, mapping, face, q, at.n);
    at.area = face_area(dim, face, at.n);
    point_value(dim, &in->advecting, q, w);
    point_value(dim, &in->velocity, q, at.u);
    point_jacobian(dim, mapping, &in->strained, q, gradient);
    at.div = trace(dim, gradient);
    EACH (c, dim)
        at.stretch += at.n[c] * dot(dim, gradient[c], at.n);
    at.viscosity = in->viscosity[q];
    at.backflow = lanes_min(dot(dim, w, at.n), (Lanes){0}) / 2;
    at.depth = mapping_weight(dim, mapping, q) / lanes_select(face->lanes, at.area, lanes_of(1));
    return at;
}

/* From 0 where viscosity bridges a node's depth against the entering fluid, to 1 where it cannot.
 */
INLINE Lanes entry_strength(const Point *at)
{
    const Lanes carried = 2 * at->backflow * at->depth;
    return ratio(carried * carried, carried * carried + at->viscosity * at->viscosity);
}

/* p - p0 on an outflow, as its condition has it. */
INLINE Lanes excess_of(const int dim, const Point *at, const Fields *in)
{
    return (1 - in->omitted) * at->viscosity * (at->stretch - SHARE * at->div) -
           at->backflow * dot(dim, at->u, at->n);
}

/* The same as a projection scheme prescribes it. No continuity equation holds at these nodes, so a
 * pressure that followed backflow at once would stir them along the boundary, the more so the
 * longer the cell. It follows with a delay, and what it lacks meanwhile acts as a load. */
INLINE Lanes new_excess(const int dim, const Point *at, const Fields *in, int q)
{
    const Lanes excess = excess_of(dim, at, in), strength = entry_strength(at);
    if (!in->old_excess)
        return excess;
    const Lanes delay = in->delay * strength * strength * at->depth * at->depth * at->depth;
    const Lanes kept = lanes_max(in->lag, ratio(delay, delay - 2 * at->backflow));
    return excess + kept * (in->old_excess[q] - excess);
}

/* Fluid that enters at a given pressure brings no normal velocity of its own, and convection
 * without an upstream value amplifies disturbances. The mean along the cell's line of nodes stands
 * in for that value, which leaves any parallel flow exact. */
INLINE Lanes entry_load(const int dim, const Point *at, const Face *face, const Fields *in, int q)
{
    const int n = in->nodes->n, stride = (face->index & 1 ? -1 : 1) * power(n, face->axis);
    Lanes excess = dot(dim, at->u, at->n);
    for (int i = 0; i < n; i++)
        EACH (c, dim)
            excess -= in->nodes->weights[i] * in->velocity.value[c][q + i * stride] * at->n[c];
    return 2 * at->backflow * excess * entry_strength(at);
}

typedef enum {
    OUTFLOW_TRACTION, /* all of it, in a projection scheme */
    OUTFLOW_BACKFLOW,
    ENTRY, /* the backflow term of a pressure boundary */
    LAGGED_STRESS,
    IMPLICIT_STRESS /* it lacks all of div u, which keeps the viscous form coercive */
} OpenLoad;

/* What a load has along n, beside any backflow term. */
INLINE Lanes normal_part(const int dim, OpenLoad load, const Point *at, const Face *face,
                         const Fields *in, int q)
{
    switch (load) {
    case OUTFLOW_TRACTION:
        return in->has_old_traction ? in->old_excess[q] : new_excess(dim, at, in, q);
    case ENTRY:
        return entry_load(dim, at, face, in, q) - at->backflow * dot(dim, at->u, at->n);
    case LAGGED_STRESS:
    case IMPLICIT_STRESS:
        return at->viscosity * (at->stretch - (load == LAGGED_STRESS ? SHARE : 1) * at->div);
    default:
        return (Lanes){0};
    }
}

INLINE void subtract_on_face(const int dim, const Mapping *mapping, const Face *face, OpenLoad load,
                             const Fields *in, const CellField *v)
{
    const double with_backflow = load < LAGGED_STRESS;
    for (int k = 0; k < face->size; k++) {
        const int q = face->node[k];
        const Point at = point_of(dim, mapping, face, in, q);
        const Lanes normal = normal_part(dim, load, &at, face, in, q);
        EACH (c, dim)
            v->value[c][q] -= at.area * (normal * at.n[c] + with_backflow * at.backflow * at.u[c]);
    }
}

static void subtract_load(const Flow *flow, const Batch *batch, const Mapping *mapping,
                          OpenLoad load, const Fields *in, const CellField *v)
{
    const Conditions *conditions = flow->conditions;
    EACH_FACE (batch, flow->grid->geometry->nodes,
               load < ENTRY ? conditions->outflow : conditions->pressure, face)
        BY_DIM(flow->grid->dim, subtract_on_face, mapping, &face, load, in, v);
}

/* With the stress of `u` itself if `own_stress`, and otherwise that of the earlier levels. */
static Fields read_fields(const Flow *flow, const Step *step, Batch *batch, const double *u,
                          bool own_stress)
{
    const Grid *grid = flow->grid;
    Lanes *viscosity = batch_array(batch, grid->space->size);
    const Lanes *eddy = cell_part(flow, batch, flow->eddy_stress);
    for (int q = 0; q < grid->space->size; q++)
        viscosity[q] = diffusivity_at(flow, flow->fields, batch, q) +
                       open_transposed_viscosity(flow, batch, q) +
                       (eddy ? 2 * eddy[q] : (Lanes){0});
    Fields in = {grid->geometry->nodes, viscosity};
    in.velocity = cell_read(batch, grid->space, u, grid->dim);
    in.advecting = flow->settings->equations == EQUATIONS_STOKES
                       ? cell_zeros(batch, grid->dim, grid->space->size)
                       : cell_read(batch, grid->space, step->advecting, grid->dim);
    in.strained = own_stress ? in.velocity : lagged_velocity(flow, step, batch);
    if (own_stress)
        cell_differentiate(batch, grid->geometry->nodes, &in.strained);
    return in;
}

static Lanes *read_outer(const Flow *flow, Batch *batch, const double *outer)
{
    const Space *space = flow->grid->space;
    return (outer ? cell_read(batch, space, outer, 1) : cell_zeros(batch, 1, space->size)).value[0];
}

/* Where an outflow meets a pressure boundary, both conditions hold only without a normal stress. A
 * lagged one would feed itself there. */
static void relieve_corners(const Flow *flow, Batch batch, const Fields *in)
{
    if (!batch_touches(&batch, flow->conditions->pressure))
        return;
    Mask *on_outflow = (Mask *)cell_zeros(&batch, 1, in->nodes->size).value[0];
    EACH_FACE (&batch, in->nodes, flow->conditions->outflow, face)
        for (int k = 0; k < face.size; k++)
            on_outflow[face.node[k]] |= face.lanes;
    EACH_FACE (&batch, in->nodes, flow->conditions->pressure, face)
        for (int k = 0; k < face.size; k++) {
            const int q = face.node[k];
            in->viscosity[q] =
                lanes_select(on_outflow[q] & face.lanes, (Lanes){0}, in->viscosity[q]);
        }
}

/* Velocity correction extrapolates the stress. Pressure correction has the step's own velocity for
 * it, and the old pressure in its traction. */
static Fields lagged_fields(const Flow *flow, const Step *step, Batch *batch)
{
    if (step->kind == STEP_INSTANT)
        return read_fields(flow, step, batch, step->extrapolated, false);
    const bool own = flow->settings->scheme != SCHEME_VELOCITY_CORRECTION;
    Fields in = read_fields(flow, step, batch, own ? step->velocity : step->extrapolated, own);
    relieve_corners(flow, *batch, &in);
    in.has_old_traction = own;
    in.delay = BACKFLOW_DELAY * flow->stiffness * cell_shape(flow, batch)->steepness / step->dt;
    Lanes *excess = pressure_read(flow, batch, flow->pressure[0]).value[0];
    const Lanes *outer = read_outer(flow, batch, flow->conditions->outer_pressure[1]);
    for (int q = 0; q < flow->grid->space->size; q++)
        excess[q] -= outer[q];
    in.old_excess = excess;
    /* Chorin's scheme moves the velocity by the whole pressure in every step, so at long viscous
     * steps it cannot bear a viscous stress in it. */
    if (flow->settings->scheme == SCHEME_CHORIN)
        in.omitted = 2 * lagged_share(flow, step, batch);
    /* A projection leaves a steep du_n/dn at these nodes. A viscosity that ties the next velocity
     * to that would hand it back to the pressure, once a step reaches the viscous time of their
     * gap. One that falls with the shear does so too, by at most its own size. */
    const Lanes thinning =
        flow->fields->diffusivity.slope ? cell_diffusivity(flow->fields, batch) : (Lanes){0};
    const Lanes tied = lanes_max(thinning, lagged_viscosity(flow, batch)) * step->dt *
                       flow->stiffness * cell_shape(flow, batch)->steepness;
    if (own)
        in.omitted = lanes_max(in.omitted, 1 - 1 / lanes_max(tied * tied, lanes_of(1)));
    in.lag = own ? lagged_share(flow, step, batch) : (Lanes){0};
    return in;
}

static bool has_lagged_terms(const Flow *flow, const Step *step, const Batch *batch)
{
    return step->kind != STEP_RESPONSE && batch_touches(batch, flow->conditions->open);
}

/* Without `in` the pressure is the outer one. */
INLINE void add_pressure(const int dim, const Mapping *mapping, const Face *face, const Fields *in,
                         const Lanes *outer, Lanes *out)
{
    for (int k = 0; k < face->size; k++) {
        const int q = face->node[k];
        Lanes n[3], excess = {0};
        face_normal(dim, mapping, face, q, n);
        if (in) {
            const Point at = point_of(dim, mapping, face, in, q);
            excess = new_excess(dim, &at, in, q);
        }
        out[q] += face_area(dim, face, n) * (outer[q] + excess);
    }
}

void open_add_pressure(const Flow *flow, const Step *step, Batch *batch, const Mapping *mapping,
                       double *field)
{
    const Conditions *conditions = flow->conditions;
    const Grid *grid = flow->grid;
    if (!has_lagged_terms(flow, step, batch))
        return;
    Batch inner = *batch;
    const Fields in = lagged_fields(flow, step, &inner);
    const Lanes *outer = read_outer(flow, &inner, conditions->outer_pressure[0]);
    Lanes *sum = cell_zeros(&inner, 1, grid->space->size).value[0];
    EACH_FACE (batch, grid->geometry->nodes, conditions->outflow, face)
        BY_DIM(grid->dim, add_pressure, mapping, &face, &in, outer, sum);
    EACH_FACE (batch, grid->geometry->nodes, conditions->pressure, face)
        BY_DIM(grid->dim, add_pressure, mapping, &face, NULL, outer, sum);
    pressure_add(flow, &inner, sum, field);
}

INLINE void submit_shortfall(const int dim, const Mapping *mapping, const Face *face,
                             const Fields *in, const CellField *test)
{
    for (int k = 0; k < face->size; k++) {
        const int q = face->node[k];
        const Point at = point_of(dim, mapping, face, in, q);
        const Lanes load = at.area * (new_excess(dim, &at, in, q) - excess_of(dim, &at, in));
        Lanes flux[3];
        EACH (d, dim)
            flux[d] = load * at.n[d];
        mapping_pull(dim, mapping, q, flux);
        EACH (d, dim)
            test->gradient[0][d][q] += flux[d];
    }
}

void open_submit_shortfall(const Flow *flow, const Step *step, Batch *batch, const Mapping *mapping,
                           const CellField *q)
{
    if (!has_lagged_terms(flow, step, batch))
        return;
    Batch inner = *batch;
    const Fields in = lagged_fields(flow, step, &inner);
    EACH_FACE (batch, flow->grid->geometry->nodes, flow->conditions->outflow, face)
        BY_DIM(flow->grid->dim, submit_shortfall, mapping, &face, &in, q);
}

bool open_has_implicit_stress(const Flow *flow)
{
    return flow->conditions->has_pressure && flow->settings->scheme != SCHEME_VELOCITY_CORRECTION;
}

void open_subtract_traction(const Flow *flow, const Step *step, Batch *batch,
                            const Mapping *mapping, const CellField *v)
{
    if (!has_lagged_terms(flow, step, batch))
        return;
    Batch inner = *batch;
    const Fields in = lagged_fields(flow, step, &inner);
    subtract_load(flow, batch, mapping, OUTFLOW_TRACTION, &in, v);
    if (!open_has_implicit_stress(flow))
        subtract_load(flow, batch, mapping, LAGGED_STRESS, &in, v);
}

INLINE void add_normal_load(const int dim, const Mapping *mapping, const Face *face,
                            const Lanes *load, const CellField *v)
{
    for (int k = 0; k < face->size; k++) {
        const int q = face->node[k];
        Lanes n[3];
        face_normal(dim, mapping, face, q, n);
        EACH (c, dim)
            v->value[c][q] += load[q] * n[c];
    }
}

void open_add_outer_pressure(const Flow *flow, Batch *batch, const Mapping *mapping,
                             const CellField *v)
{
    const Conditions *conditions = flow->conditions;
    if (!conditions->outer_pressure[0] || !batch_touches(batch, conditions->open))
        return;
    Batch inner = *batch;
    const Lanes *outer = read_outer(flow, &inner, conditions->outer_pressure[0]);
    EACH_FACE (batch, flow->grid->geometry->nodes, conditions->open, face)
        BY_DIM(flow->grid->dim, add_normal_load, mapping, &face, outer, v);
}

void open_add_backflow(const Flow *flow, const Step *step, Batch *batch, const Mapping *mapping,
                       const double *u, bool on_outflows, const CellField *v)
{
    const Conditions *conditions = flow->conditions;
    if (!batch_touches(batch, on_outflows ? conditions->open : conditions->pressure))
        return;
    Batch inner = *batch;
    const Fields in = read_fields(flow, step, &inner, u, true);
    if (on_outflows)
        subtract_load(flow, batch, mapping, OUTFLOW_BACKFLOW, &in, v);
    subtract_load(flow, batch, mapping, ENTRY, &in, v);
}

void open_add_stress(const Flow *flow, const Step *step, Batch *batch, const Mapping *mapping,
                     const double *u, const CellField *v)
{
    if (!batch_touches(batch, flow->conditions->pressure))
        return;
    Batch inner = *batch;
    const Fields in = read_fields(flow, step, &inner, u, true);
    subtract_load(flow, batch, mapping, IMPLICIT_STRESS, &in, v);
}

INLINE Lanes sweep_rate(const int dim, const Mapping *mapping, const Face *face, const CellField *u,
                        int n, double across, const double *inverse_gap)
{
    Lanes largest = {0};
    for (int k = 0; k < face->size; k++) {
        const int q = face->node[k];
        Lanes w[3], rate = {0};
        point_value(dim, u, q, w);
        mapping_pull(dim, mapping, q, w);
        EACH (d, dim)
            rate += (d == face->axis ? across : 1.5) * lanes_abs(w[d]) *
                    inverse_gap[q / power(n, d) % n];
        largest = lanes_max(largest, lanes_select(face->lanes, rate, (Lanes){0}));
    }
    return largest;
}

double open_rate(const Flow *flow, const Batch *batch, const Mapping *mapping, const CellField *u,
                 const double *inverse_gap)
{
    const Rule *nodes = flow->grid->geometry->nodes;
    const double across = flow->settings->time.integrator == INTEGRATOR_BDF3 ? 1 : 1.6;
    Lanes largest = {0};
    EACH_FACE (batch, nodes, flow->conditions->open, face)
        largest = lanes_max(largest, BY_DIM(flow->grid->dim, sweep_rate, mapping, &face, u,
                                            nodes->n, across, inverse_gap));
    return lanes_largest(largest, batch->n_cells);
}

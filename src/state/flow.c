#include "state/flow.h"

#include "fem/exchange.h"

/* By power iteration. */
static double largest_stiffness(const Rule *nodes)
{
    const int n = nodes->n;
    const double *slope = nodes->derivative.matrix.full, *w = nodes->weights;
    double mode[MAX_NODES] = {1}, value = 0;
    for (int iteration = 0; iteration < 30; iteration++) {
        double next[MAX_NODES] = {0};
        for (int q = 0; q < n; q++)
            for (int k = 0; k < n * n; k++)
                next[k / n] +=
                    slope[q * n + k / n] / w[k / n] * w[q] * slope[q * n + k % n] * mode[k % n];
        value = next[0];
        for (int i = 0; i < n; i++)
            mode[i] = next[i] / value;
    }
    return value;
}

double *flow_new_field(const Flow *flow, const Space *space, int components)
{
    return KEEP(flow->pool, field_create(space, components));
}

void flow_add_levels(Flow *flow, const char *name, const Space *space, int components, int count,
                     double **fields)
{
    Levels *levels = KEEP(flow->pool, NEW(Levels, 1));
    *levels = (Levels){flow->levels, space, components, count, fields};
    flow->levels = levels;
    for (int j = 0; j <= count; j++)
        fields[j] = flow_new_field(flow, space, components);
    for (int j = 0; j < count; j++)
        levels->names[j] = KEEP(flow->pool, memory_format("%s_%d", name, j));
}

static void lower_pressure_degree(Flow *flow)
{
    const Grid *grid = flow->grid;
    const int degree = flow->settings->pressure_degree;
    const Backend backend = grid->cells->backend;
    flow->pressure_space = OWN(flow->pool, space_create(grid->cells, degree), space_free);
    flow->raising = OWN(
        flow->pool, rule_create(grid->dim, degree, POINTS_LOBATTO, degree + 2, backend), rule_free);
    flow->lowering =
        OWN(flow->pool, rule_create(grid->dim, degree + 1, POINTS_LOBATTO, degree + 1, backend),
            rule_free);
    flow->pressure_mass = KEEP(flow->pool, grid_mass(grid, flow->pressure_space, flow->raising));
}

static Diffusivity create_diffusivity(const Flow *flow, double value, const Formula *formula)
{
    const Space *space = flow->grid->space;
    if (!formula)
        return (Diffusivity){value, .typical = value};
    const bool sheared = formula_uses_variable(formula, VARIABLE_SHEAR_RATE);
    return (Diffusivity){0,
                         formula,
                         KEEP(flow->pool, cells_array(space->cells, space->size)),
                         sheared ? KEEP(flow->pool, cells_array(space->cells, space->size)) : NULL,
                         KEEP(flow->pool, cells_array(space->cells, 1)),
                         NAN};
}

static void list_fields(Flow *flow)
{
    const FlowSettings *settings = flow->settings;
    const int dim = flow->grid->dim;
    flow->n_fields = 1 + settings->n_scalars;
    flow->n_components = dim + settings->n_scalars;
    flow->fields = KEEP(flow->pool, NEW(Transported, flow->n_fields));
    flow->fields[0] =
        (Transported){"velocity",
                      0,
                      dim,
                      NULL,
                      create_diffusivity(flow, settings->viscosity, settings->viscosity_formula),
                      1,
                      settings->force};
    for (int k = 0; k < settings->n_scalars; k++) {
        const ScalarSettings *scalar = &settings->scalars[k];
        flow->fields[1 + k] = (Transported){
            scalar->name,
            dim + k,
            1,
            NULL,
            create_diffusivity(flow, scalar->diffusivity, scalar->diffusivity_formula),
            settings->turbulence.model ? 1 / scalar->turbulent_prandtl : 0,
            scalar->source};
    }
    EACH_FIELD (flow, field)
        for (int j = 0; j < N_LEVELS; j++)
            field->level_names[j] = KEEP(
                flow->pool, memory_format(field->first ? "scalar_%s_%d" : "%s_%d", field->name, j));
    exchange_reserve(flow->grid->space, flow->n_components);
}

Flow *flow_create_state(Grid *grid, const FlowSettings *settings, Timer *timer)
{
    Flow *flow = NEW(Flow, 1);
    *flow = (Flow){settings, grid, grid->space, timer, NEW(Pool, 1), .pressure_mass = grid->mass};
    OWN(flow->pool, grid, grid_free);
    if (settings->pressure_degree < settings->degree)
        lower_pressure_degree(flow);
    list_fields(flow);
    if (bears_single(settings) || settings->convection == CONVECTION_SEMI_IMPLICIT ||
        has_saddle_points(settings))
        geometry_keep_single(grid->geometry);
    for (int k = 0; k < N_NARROW; k++)
        flow->narrow[k] = KEEP(flow->pool, field_create_single(grid->space, bears_single(settings)
                                                                                ? flow->n_components
                                                                                : grid->dim));
    flow_add_levels(flow, "velocity", grid->space, flow->n_components, N_LEVELS, flow->velocity);
    flow_add_levels(flow, "pressure", flow->pressure_space, 1, N_LEVELS, flow->pressure);
    flow->speed = KEEP(flow->pool, cells_array(grid->cells, 1));
    flow->rate = KEEP(flow->pool, cells_array(grid->cells, 1));
    flow->stiffness = largest_stiffness(grid->geometry->nodes);
    return flow;
}

typedef struct {
    const Flow *flow;
    const double *field;
} Lowering;

static void lower_batch(void *context, Batch *batch, Lanes *const *values)
{
    const Lowering *job = context;
    const CellField cell = cell_read(batch, job->flow->grid->space, job->field, 1);
    tensor_apply(&job->flow->lowering->interpolate, cell.value[0], values[0],
                 batch_array(batch, 2 * job->flow->grid->space->size), false);
}

void pressure_from_nodes(const Flow *flow, const double *field, double *pressure)
{
    const Space *space = flow->grid->space;
    if (flow->pressure_space == space) {
        field_copy(space, 1, pressure, field);
        return;
    }
    field_from_cells(flow->pressure_space, 1, pressure, lower_batch, &(Lowering){flow, field});
}

Lanes cell_width(const Flow *flow, const Batch *batch, double given)
{
    Lanes width = cell_shape(flow, batch)->volume;
    for (int lane = 0; lane < LANES; lane++)
        width[lane] = given > 0 ? given
                                : (flow->grid->dim == 3 ? cbrt(width[lane]) : sqrt(width[lane])) /
                                      flow->settings->degree;
    return width;
}

/* Where the drag jumps between cells the pressure has a true kink, which must not be smoothed. The
 * factor leaves an error of a thousandth of the velocity there. */
Lanes cell_drag(const Flow *flow, const Batch *batch)
{
    Lanes largest = {0};
    Batch inner = *batch;
    const CellField shared = cell_read(&inner, flow->grid->space, flow->fields->reaction,
                                       flow->fields->reacts ? flow->grid->dim : 0);
    for (int c = 0; c < shared.components; c++) {
        const Lanes *own = cell_reaction(flow, batch, c);
        for (int q = 0; q < flow->grid->space->size; q++)
            largest = lanes_max(largest, own[q] + 1000 * lanes_abs(own[q] - shared.value[c][q]));
    }
    return largest;
}

void scalar_extremes(const Flow *flow, const double *values, double extremes[2])
{
    double least = INFINITY, largest = -INFINITY;
#pragma omp parallel for simd reduction(min : least) reduction(max : largest)
    for (int32_t i = 0; i < flow->grid->space->n_nodes; i++) {
        least = values[i] < least ? values[i] : least;
        largest = values[i] > largest ? values[i] : largest;
    }
    extremes[0] = -least;
    extremes[1] = largest;
    cells_reduce(flow->grid->cells, extremes, 2, MPI_MAX);
    extremes[0] = 0 - extremes[0];
}

double component_offset(const Flow *flow, int component)
{
    if (component < flow->grid->dim)
        return 0;
    const double *range = flow->clock.scalar_range[component - flow->grid->dim];
    return (range[0] + range[1]) / 2;
}

void fields_narrow(const Flow *flow, int count, const double *in, float *out)
{
    const Space *space = flow->grid->space;
    for (int c = 0; c < count; c++, in += space->stride, out += space->stride) {
        const double offset = component_offset(flow, c);
        FOR_NODES (space, i)
            out[i] = (float)(in[i] - offset);
    }
}

#include "terms/eddy.h"

#include "boundaries/lagged.h"
#include "kernels/models.h"
#include "mesh/wall_distance.h"
#include "terms/dynamic.h"

/* Van Driest's length, in wall units. */
static const double VAN_DRIEST = 26;

typedef struct {
    double *distance; /* to the walls, for Van Driest damping; or NULL */
    Rule *down, *up;  /* to the next lower degree and back, for VMS-S */
    Dynamic *dynamic; /* or NULL */
} Eddy;

/* A wall law's boundary lies at its `distance` from the true wall. */
static double *wall_distances(const Flow *flow)
{
    const Conditions *conditions = flow->conditions;
    const Space *space = flow->grid->space;
    WallFinder *finder = wall_finder_create(space->cells->forest->coarse, conditions->sheared);
    double *distance = flow_new_field(flow, space, 1);
    FOR_RANGES (space, k)
        for (int32_t i = space->range[k]; i < space->range[k + 1]; i++) {
            double x[3];
            int boundary;
            grid_node(flow->grid, i, x);
            distance[i] = wall_distance(finder, x, &boundary);
            distance[i] += conditions->sections[boundary]->distance;
        }
    wall_finder_free(finder);
    return distance;
}

/* u less its interpolant of the next lower degree, or the transpose of that. */
static void keep_small_scales(const Eddy *eddy, Batch batch, bool transpose, const CellField *u)
{
    Lanes *low = batch_array(&batch, eddy->down->size);
    Lanes *work = batch_array(&batch, 2 * eddy->up->size);
    for (int c = 0; c < u->components; c++) {
        tensor_apply(transpose ? &eddy->up->interpolate_transposed : &eddy->down->interpolate,
                     u->value[c], low, work, false);
        for (int q = 0; q < eddy->down->size; q++)
            low[q] = -low[q];
        tensor_apply(transpose ? &eddy->down->interpolate_transposed : &eddy->up->interpolate, low,
                     u->value[c], work, true);
    }
}

/* Leaves the scales on which the model acts, or the transpose of that. */
static void keep_own_scales(const Eddy *eddy, Batch batch, bool transpose, const CellField *u)
{
    if (eddy->down)
        keep_small_scales(eddy, batch, transpose, u);
    if (eddy->dynamic)
        dynamic_keep_large_scales(eddy->dynamic, batch, transpose, u);
}

/* The factor of the model's rate at each node. */
static void set_scales(const Eddy *eddy, const Flow *flow, Batch *batch, Lanes *scales)
{
    const TurbulenceSettings *settings = &flow->settings->turbulence;
    const Space *space = flow->grid->space;
    const Lanes width = cell_width(flow, batch, settings->width);
    const double constant = settings->constant;
    const Lanes scale = width * width * constant * (settings->model == EDDY_VREMAN ? 1 : constant);
    if (!eddy->distance) {
        for (int q = 0; q < space->size; q++)
            scales[q] = scale;
        return;
    }
    const double rate = flow->survey.friction_velocity / (flow->survey.wall_viscosity * VAN_DRIEST);
    batch_read(batch, space, eddy->distance, scales);
    for (int q = 0; q < space->size; q++) {
        const Lanes damping = 1 - lanes_decay(rate * lanes_abs(scales[q]));
        scales[q] = scale * damping * damping;
    }
}

typedef struct {
    Lanes mean[3][3]; /* what VMS-B takes from the strain */
    Lanes *viscosity;
    const CellField *u;
    EddyModel model;
    int size;
    bool fresh, rotational;
} Nodes;

INLINE void find_mean_strain(const int dim, const Mapping mapping, Lanes volume, Nodes *nodes)
{
    Lanes sum[3][3] = {0};
    for (int q = 0; q < nodes->size; q++) {
        Lanes gradient[3][3];
        point_jacobian(dim, &mapping, nodes->u, q, gradient);
        const Lanes weight = mapping_weight(dim, &mapping, q);
        EACH (c, dim)
            EACH (d, dim)
                sum[c][d] += weight * gradient[c][d];
    }
    EACH (c, dim)
        EACH (d, dim)
            nodes->mean[c][d] = (sum[c][d] + sum[d][c]) / (2 * volume);
}

/* Submits the stress, and leaves its integral in `mean`. */
INLINE Lanes submit_stress(const int dim, const Mapping mapping, Nodes *nodes)
{
    const Nodes local = *nodes;
    const bool centred = local.model == EDDY_VMS_B;
    Lanes dissipation = {0};
    memset(nodes->mean, 0, sizeof nodes->mean);
    for (int q = 0; q < local.size; q++) {
        Lanes gradient[3][3], strain[3][3];
        point_jacobian(dim, &mapping, local.u, q, gradient);
        symmetric_part(dim, gradient, strain);
        if (centred)
            EACH (k, dim * dim)
                strain[k / dim][k % dim] -= local.mean[k / dim][k % dim];
        if (local.fresh)
            local.viscosity[q] *= local.model == EDDY_VREMAN  ? vreman_rate(dim, gradient)
                                  : local.model == EDDY_WALE  ? wale_rate(dim, gradient, strain)
                                  : local.model == EDDY_SIGMA ? sigma_rate(dim, gradient)
                                                              : smagorinsky_rate(dim, strain);
        const Lanes factor = 2 * local.viscosity[q] * mapping_weight(dim, &mapping, q);
        dissipation += factor * contract(dim, strain, strain);
        EACH (c, dim) {
            Lanes flux[3];
            EACH (d, dim)
                flux[d] = factor * strain[c][d];
            if (local.rotational)
                flux[c] -= factor * trace(dim, strain);
            if (centred)
                EACH (d, dim)
                    nodes->mean[c][d] += flux[d];
            point_submit(dim, &mapping, local.u, c, q, flux);
        }
    }
    return dissipation;
}

/* The test function's strain loses its mean too. */
INLINE void remove_mean_stress(const int dim, const Mapping mapping, Lanes volume,
                               const Nodes *nodes)
{
    const Lanes inverse = 1 / volume;
    for (int q = 0; q < nodes->size; q++) {
        const Lanes share = mapping_weight(dim, &mapping, q) * inverse;
        EACH (c, dim) {
            Lanes flux[3];
            EACH (d, dim)
                flux[d] = share * nodes->mean[c][d];
            mapping_pull(dim, &mapping, q, flux);
            EACH (d, dim)
                nodes->u->gradient[c][d][q] -= flux[d];
        }
    }
}

static Lanes add_stress(const Term *term, TermCell *cell)
{
    const Eddy *eddy = term->data;
    const Pass *pass = cell->pass;
    const Flow *flow = pass->flow;
    const Rule *rule = flow->grid->geometry->nodes;
    const Lanes volume = cell_shape(flow, cell->batch)->volume;
    const int dim = flow->grid->dim;
    CellField u = term_read(cell);
    Batch inner = *cell->batch;
    Nodes nodes = {.viscosity =
                       flow->eddy_viscosity + (size_t)inner.index * flow->grid->space->size,
                   &u,
                   flow->settings->turbulence.model,
                   rule->size,
                   pass->is_fresh,
                   eddy_is_rotational(flow, pass->step, pass->purpose)};
    if (pass->is_fresh && eddy->dynamic)
        dynamic_scales(eddy->dynamic, inner, nodes.viscosity);
    else if (pass->is_fresh)
        set_scales(eddy, flow, &inner, nodes.viscosity);
    keep_own_scales(eddy, inner, false, &u);
    cell_differentiate(&inner, rule, &u);
    if (nodes.model == EDDY_VMS_B)
        BY_DIM(dim, find_mean_strain, *cell->mapping, volume, &nodes);
    const Lanes dissipation = BY_DIM(dim, submit_stress, *cell->mapping, &nodes);
    if (nodes.model == EDDY_VMS_B)
        BY_DIM(dim, remove_mean_stress, *cell->mapping, volume, &nodes);
    cell_integrate(&inner, rule, &u, false);
    keep_own_scales(eddy, inner, true, &u);
    term_add(cell, &u);
    /* The stress grows with the square of the strain, so its slope is twice the viscosity. */
    if (pass->purpose == PASS_OPERATOR && linearises_models(flow->settings))
        term_add(cell, &u);
    return dissipation;
}

/* A scalar diffuses on the same scales as the velocity. */
INLINE void submit_flux(const int dim, const TermCell *cell, const Transported *field,
                        const CellField *c)
{
    const Flow *flow = cell->pass->flow;
    const Mapping mapping = *cell->mapping;
    const Lanes *viscosity = cell_part(flow, cell->batch, flow->eddy_viscosity);
    const int size = flow->grid->space->size;
    const bool centred = flow->settings->turbulence.model == EDDY_VMS_B;
    Lanes mean_gradient[3] = {0}, mean_flux[3] = {0}, flux[3];
    /* The first round finds the mean gradient, the second the mean flux. */
    for (int round = centred ? 0 : 2; round < 3; round++)
        for (int q = 0; q < size; q++) {
            const Lanes weight = mapping_weight(dim, &mapping, q);
            const Lanes share = centred ? weight / cell_shape(flow, cell->batch)->volume : weight;
            point_gradient(dim, &mapping, c, 0, q, flux);
            EACH (d, dim) {
                if (round == 0)
                    mean_gradient[d] += share * flux[d];
                flux[d] = field->eddy_share * viscosity[q] * (flux[d] - mean_gradient[d]);
                if (round == 1)
                    mean_flux[d] += share * flux[d];
                flux[d] = weight * (flux[d] - mean_flux[d]);
            }
            if (round == 2)
                point_submit(dim, &mapping, c, 0, q, flux);
        }
}

static Lanes add_cell(const Term *term, TermCell *cell)
{
    const Pass *pass = cell->pass;
    const Grid *grid = pass->flow->grid;
    const Lanes dissipation = term_has_velocity(term, pass) ? add_stress(term, cell) : (Lanes){0};
    EACH_PASS_SCALAR (pass, field) {
        Batch inner = *cell->batch;
        CellField c = cell_read(&inner, grid->space, cell->in + pass_offset(pass, field), 1);
        keep_own_scales(term->data, inner, false, &c);
        cell_differentiate(&inner, grid->geometry->nodes, &c);
        BY_DIM(grid->dim, submit_flux, cell, field, &c);
        cell_integrate(&inner, grid->geometry->nodes, &c, false);
        keep_own_scales(term->data, inner, true, &c);
        cell_add(&inner, grid->space, &c, cell->out + pass_offset(pass, field));
    }
    return dissipation;
}

static Target begin(const Term *term, const Pass *pass, const void *in)
{
    const Eddy *eddy = term->data;
    if (eddy->dynamic && pass->is_fresh && term_has_velocity(term, pass))
        dynamic_update(eddy->dynamic, in);
    return (Target){0};
}

static void note_stiffness(void *context, Batch *batch)
{
    const Flow *flow = context;
    if (!batch_touches(batch, flow->conditions->open))
        return;
    const Lanes excess = lagged_viscosity(flow, batch) - cell_diffusivity(flow->fields, batch);
    const Lanes rate = excess * flow->stiffness * cell_shape(flow, batch)->steepness;
    batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(rate, batch->n_cells));
}

/* At an open boundary velocity correction bears an explicit eddy viscosity for steps of up to some
 * 20 viscous times of a node's gap. Once the estimate shows half of that, the term turns implicit.
 */
static void prepare(Term *term, const Flow *flow, Step *step)
{
    Loop loop = {note_stiffness, (void *)flow, .n_maxima = 1};
    term->is_implicit = flow->settings->convection == CONVECTION_SEMI_IMPLICIT;
    if (step->estimated > 0 && !term->is_implicit && flow->eddy_stress &&
        flow->conditions->is_open && flow->settings->scheme == SCHEME_VELOCITY_CORRECTION)
        loop_run(flow->grid->cells, &loop);
    term->is_implicit |= step->dt * loop.maxima[0] > 10;
    step->has_explicit_eddy = !term->is_implicit;
}

bool eddy_term(Flow *flow, Term *term)
{
    const TurbulenceSettings *settings = &flow->settings->turbulence;
    const Space *space = flow->grid->space;
    const Backend backend = space->cells->backend;
    if (settings->model == EDDY_NONE)
        return false;
    Eddy *eddy = KEEP(flow->pool, NEW(Eddy, 1));
    flow->eddy_viscosity = KEEP(flow->pool, cells_array(space->cells, space->size));
    if (settings->model != EDDY_VMS_S && settings->model != EDDY_VMS_B)
        flow->eddy_stress = flow->eddy_viscosity;
    if (settings->van_driest)
        eddy->distance = wall_distances(flow);
    if (settings->model == EDDY_DYNAMIC)
        eddy->dynamic = dynamic_create(flow);
    if (settings->model == EDDY_VMS_S) {
        eddy->down =
            OWN(flow->pool,
                rule_create(space->dim, space->degree, POINTS_LOBATTO, space->degree, backend),
                rule_free);
        eddy->up = OWN(
            flow->pool,
            rule_create(space->dim, space->degree - 1, POINTS_LOBATTO, space->degree + 1, backend),
            rule_free);
    }
    const bool is_implicit = flow->settings->convection == CONVECTION_SEMI_IMPLICIT;
    *term =
        (Term){eddy, AT_FIRST_GUESS, is_implicit, ON_ALL, ACCOUNT_MODEL, prepare, begin, add_cell};
    return true;
}

void eddy_add_compression(const Flow *flow, Batch batch, const Mapping *mapping, const CellField *u,
                          const CellField *v)
{
    const Rule *nodes = flow->grid->geometry->nodes;
    const Lanes *viscosity = cell_part(flow, &batch, flow->eddy_stress);
    Lanes *stress = cell_zeros(&batch, 1, nodes->size).value[0];
    cell_add_divergence(&batch, nodes, mapping, u, lanes_of(2), stress);
    for (int q = 0; q < nodes->size; q++)
        stress[q] *= viscosity[q];
    cell_test_divergence(&batch, nodes, mapping, stress, v);
}

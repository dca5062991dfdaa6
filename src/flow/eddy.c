#include "flow/eddy.h"

#include "base/memory.h"
#include "kernels/models.h"
#include "mesh/wall_distance.h"

#include <string.h>

static const double VAN_DRIEST = 26;

/* A wall law's boundary lies at its `distance` from the true wall. */
static double *wall_distances(const Flow *flow)
{
    const Conditions *conditions = flow->solver->conditions;
    const Space *space = flow->grid->space;
    WallFinder *finder = wall_finder_create(space->cells->forest->coarse, conditions->sheared);
    double *distance = field_create(space, 1);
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

Eddy *eddy_create(const Flow *flow)
{
    const TurbulenceSettings *settings = &flow->settings->turbulence;
    const Space *space = flow->grid->space;
    const Backend backend = space->cells->backend;
    Eddy *eddy = NEW(Eddy, 1);
    eddy->viscosity = cells_array(space->cells, space->size);
    eddy->on_all_scales = settings->model != EDDY_VMS_S && settings->model != EDDY_VMS_B;
    if (eddy->on_all_scales && space->cells->forest->coarse->n_boundaries > 0)
        eddy->strong_forcing = field_create(space, space->dim);
    if (settings->van_driest)
        eddy->distance = wall_distances(flow);
    if (settings->model == EDDY_VMS_S) {
        eddy->down = rule_create(space->dim, space->degree, POINTS_LOBATTO, space->degree, backend);
        eddy->up =
            rule_create(space->dim, space->degree - 1, POINTS_LOBATTO, space->degree + 1, backend);
    }
    return eddy;
}

void eddy_free(Eddy *eddy)
{
    if (!eddy)
        return;
    free(eddy->viscosity);
    free(eddy->distance);
    free(eddy->strong_forcing);
    rule_free(eddy->down);
    rule_free(eddy->up);
    free(eddy);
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

/* The factor of the model's rate at each node. */
static void set_scales(const Flow *flow, Batch *batch, Lanes *scales)
{
    const TurbulenceSettings *settings = &flow->settings->turbulence;
    const Space *space = flow->grid->space;
    const Lanes width = cell_width(flow, batch, settings->width);
    const double constant = settings->constant;
    const Lanes scale = width * width * constant * (settings->model == EDDY_VREMAN ? 1 : constant);
    if (!flow->solver->eddy->distance) {
        for (int q = 0; q < space->size; q++)
            scales[q] = scale;
        return;
    }
    const double rate = flow->survey.friction_velocity / (flow->settings->viscosity * VAN_DRIEST);
    batch_read(batch, space, flow->solver->eddy->distance, scales);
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
            local.viscosity[q] *= local.model == EDDY_VREMAN ? vreman_rate(dim, gradient)
                                  : local.model == EDDY_WALE ? wale_rate(dim, gradient, strain)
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

Lanes eddy_cell(const Flow *flow, Batch *batch, const Mapping *mapping, bool fresh, bool rotational,
                CellField *u)
{
    const Eddy *eddy = flow->solver->eddy;
    const Rule *rule = flow->grid->geometry->nodes;
    const Lanes volume = flow->grid->geometry->batches[batch->index].volume;
    const int dim = flow->grid->dim;
    Batch inner = *batch;
    Nodes nodes = {.viscosity = eddy_viscosity(flow, batch), .u = u, .size = rule->size};
    nodes.model = flow->settings->turbulence.model;
    nodes.fresh = fresh;
    nodes.rotational = rotational;
    if (fresh)
        set_scales(flow, &inner, nodes.viscosity);
    if (nodes.model == EDDY_VMS_S)
        keep_small_scales(eddy, inner, false, u);
    cell_differentiate(&inner, rule, u);
    if (nodes.model == EDDY_VMS_B)
        BY_DIM(dim, find_mean_strain, *mapping, volume, &nodes);
    const Lanes dissipation = BY_DIM(dim, submit_stress, *mapping, &nodes);
    if (nodes.model == EDDY_VMS_B)
        BY_DIM(dim, remove_mean_stress, *mapping, volume, &nodes);
    cell_integrate(batch, rule, u, false);
    if (nodes.model == EDDY_VMS_S)
        keep_small_scales(eddy, inner, true, u);
    return dissipation;
}

void eddy_add_compression(const Flow *flow, Batch batch, const Mapping *mapping, const CellField *u,
                          const CellField *v)
{
    const Rule *nodes = flow->grid->geometry->nodes;
    const Lanes *viscosity = eddy_viscosity(flow, &batch);
    Lanes *stress = cell_zeros(&batch, 1, nodes->size).value[0];
    cell_add_divergence(&batch, nodes, mapping, u, lanes_of(2), stress);
    for (int q = 0; q < nodes->size; q++)
        stress[q] *= viscosity[q];
    cell_test_divergence(&batch, nodes, mapping, stress, v);
}

/* The scalars' values, fluxes and transfers. */
#include "boundaries/conditions.h"
#include "boundaries/wall_law.h"
#include "fem/areas.h"

static Prescribed on_boundary(const Conditions *conditions, const BoundarySet *on,
                              const bool *chosen, const Formula *formula)
{
    const Grid *grid = conditions->grid;
    Prescribed values = prescribed_create(grid, conditions->pool, node_set_on(grid->space, chosen));
    prescribed_assign(&values, on, formula);
    return values;
}

static Patch *create_patch(const Conditions *conditions, int boundary, const ScalarCondition *given,
                           Patch *next)
{
    const BoundarySet on = {.ids = &boundary, .n_ids = 1};
    bool *chosen = boundary_flags(conditions->grid, &on);
    Patch *patch = KEEP(conditions->pool, NEW(Patch, 1));
    *patch =
        (Patch){next,
                boundary,
                NULL,
                on_boundary(conditions, &on, chosen, given->flux),
                on_boundary(conditions, &on, chosen, given->transfer),
                on_boundary(conditions, &on, chosen, given->value ? given->value : given->ambient)};
    patch->areas = KEEP(conditions->pool, boundary_areas(conditions->grid, conditions->grid->space,
                                                         NULL, chosen, &patch->flux.set));
    free(chosen);
    return patch;
}

/* A modelled wall's value lies beyond the sublayer, so it acts through a transfer. */
static const Formula *fixed_value(const BoundarySettings *section, int k)
{
    return section->mixing_length ? NULL : section->scalars[k].value;
}

/* At a node that two values share, the earlier section wins. */
static void create_scalar(const Conditions *conditions, int k, ScalarConditions *scalar)
{
    const Space *space = conditions->grid->space;
    scalar->fixed = KEEP(conditions->pool, NEW(bool, 2 * conditions->n_boundaries));
    scalar->free = scalar->fixed + conditions->n_boundaries;
    for (int b = 0; b < conditions->n_boundaries; b++) {
        const ScalarCondition *given = &conditions->sections[b]->scalars[k];
        scalar->fixed[b] = fixed_value(conditions->sections[b], k) != NULL;
        scalar->free[b] = !given->value && !given->transfer && conditions->crossed[b];
        if (given->flux || given->transfer || (given->value && !scalar->fixed[b]))
            scalar->patches = create_patch(conditions, b, given, scalar->patches);
    }
    scalar->given =
        prescribed_create(conditions->grid, conditions->pool, node_set_on(space, scalar->fixed));
    for (int i = conditions->settings->n_boundaries - 1; i >= 0; i--) {
        const BoundarySettings *section = &conditions->settings->boundaries[i];
        if (fixed_value(section, k))
            prescribed_assign(&scalar->given, &section->on, section->scalars[k].value);
    }
    scalar->constraints = (NodeConstraints){
        space, 1, scalar->given.set,
        .values =
            KEEP(conditions->pool, memory_zeroed(scalar->given.set.count, sizeof(double[3])))};
}

static void create(Conditions *conditions)
{
    conditions->scalars =
        KEEP(conditions->pool, NEW(ScalarConditions, conditions->settings->n_scalars));
    for (int k = 0; k < conditions->settings->n_scalars; k++)
        create_scalar(conditions, k, &conditions->scalars[k]);
}

static bool evaluate(Prescribed *values, double time, ErrorKind kind, Error *error)
{
    prescribed_evaluate(values, time);
    return prescribed_check(values, kind, error);
}

static bool check_transfer(const Prescribed *transfer, ErrorKind kind, Error *error)
{
    for (int32_t i = 0; i < transfer->set.count && !error->kind; i++)
        if (transfer->values[i][0] < 0) {
            error_at(error, formula_origin(transfer->formulas[i]),
                     "the transfer is negative at t = %g; it draws the scalar towards its ambient "
                     "value, so it must be 0 or more",
                     transfer->time);
            error->kind = kind;
        }
    return error_agree(error, transfer->grid->cells->comm);
}

/* From the newest velocity. Conduction across the layer that a node stands for is the least. */
static void set_wall_transfer(const Conditions *conditions, const Transported *field, Patch *patch)
{
    const NodeConstraints *constraints = &conditions->constraints;
    const BoundarySettings *section = conditions->sections[patch->boundary];
    const Grid *grid = conditions->grid;
    const double *velocity = conditions->flow->velocity[0];
    const double diffusivity =
        field->diffusivity.formula ? field->diffusivity.typical : field->diffusivity.value;
    conditions_update_drag(conditions, velocity, false);
    for (int32_t i = 0; i < patch->transfer.set.count; i++) {
        const int32_t node = patch->transfer.set.nodes[i];
        const Range slip = node_set_find(&constraints->slip, node, node + 1);
        double speed = 0, area = 0, *transfer = patch->transfer.values[i];
        *transfer = diffusivity / (section->distance + grid->mass[node] / patch->areas[i]);
        if (slip.begin == slip.end)
            continue;
        for (int c = 0; c < grid->dim; c++)
            speed = hypot(speed, velocity[c * grid->space->stride + node]);
        for (int b = 0; b < conditions->n_boundaries; b++)
            area += conditions->law_areas[b] ? conditions->law_areas[b][slip.begin] : 0;
        *transfer = fmax(*transfer,
                         wall_law_transfer(section, conditions->wall_viscosity / diffusivity,
                                           1 / field->eddy_share,
                                           constraints->slip_nodes[slip.begin].drag / area, speed));
    }
    patch->transfer.largest = 1; /* only its sign is used */
}

static bool update(Conditions *conditions, Times times, ErrorKind kind, Error *error)
{
    for (int k = 0; k < conditions->settings->n_scalars; k++) {
        ScalarConditions *scalar = &conditions->scalars[k];
        if (!evaluate(&scalar->given, times.end, kind, error))
            return false;
        memcpy(scalar->constraints.values, scalar->given.values,
               scalar->given.set.count * sizeof(double[3]));
        for (Patch *patch = scalar->patches; patch; patch = patch->next) {
            if (!evaluate(&patch->flux, times.load, kind, error) ||
                !evaluate(&patch->transfer, times.load, kind, error) ||
                !evaluate(&patch->ambient, times.load, kind, error) ||
                !check_transfer(&patch->transfer, kind, error))
                return false;
            if (conditions->sections[patch->boundary]->scalars[k].value)
                set_wall_transfer(conditions, &conditions->flow->fields[1 + k], patch);
        }
    }
    return true;
}

const ConditionKind scalar_condition = {create, update};

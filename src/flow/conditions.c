#include "flow/conditions.h"

#include "base/memory.h"
#include "fem/evaluate.h"

static int n_boundaries(const Conditions *conditions)
{
    return conditions->grid->cells->forest->coarse->n_boundaries;
}

static void find_sections(Conditions *conditions)
{
    conditions->sections = NEW(const BoundarySettings *, n_boundaries(conditions));
    for (int k = 0; k < conditions->settings->n_boundaries; k++) {
        const BoundarySettings *boundary = &conditions->settings->boundaries[k];
        for (int i = 0; i < boundary->on.n_ids; i++)
            conditions->sections[boundary->on.ids[i]] = boundary;
    }
}

/* `types` has a bit for each BoundaryType. */
static bool *flag_types(const Conditions *conditions, unsigned types)
{
    bool *flags = NEW(bool, n_boundaries(conditions));
    for (int b = 0; b < n_boundaries(conditions); b++)
        flags[b] = types >> conditions->sections[b]->type & 1;
    return flags;
}

static void assign_formula(Conditions *conditions, const bool *chosen, const Formula *formula)
{
    const NodeSet *fixed = &conditions->constraints.fixed;
    double *on = boundary_indicator(conditions->grid->space, chosen);
#pragma omp parallel for
    for (int32_t k = 0; k < fixed->count; k++)
        if (on[fixed->nodes[k]] != 0)
            conditions->formulas[k] = formula;
    free(on);
}

/* At a shared node a wall wins, and otherwise the earlier section. */
static void assign_formulas(Conditions *conditions)
{
    conditions->formulas = NEW(const Formula *, conditions->constraints.fixed.count);
    for (int k = conditions->settings->n_boundaries - 1; k >= 0; k--) {
        const BoundarySettings *boundary = &conditions->settings->boundaries[k];
        if (boundary->type != BOUNDARY_VELOCITY)
            continue;
        bool *chosen = NEW(bool, n_boundaries(conditions));
        for (int i = 0; i < boundary->on.n_ids; i++)
            chosen[boundary->on.ids[i]] = true;
        assign_formula(conditions, chosen, boundary->velocity);
        free(chosen);
    }
    assign_formula(conditions, conditions->wall, NULL);
}

static void find_nodes(Conditions *conditions)
{
    const Space *space = conditions->grid->space;
    double *fixed = boundary_indicator(space, conditions->fixed);
    double *slip = boundary_indicator(space, conditions->slip);
    FOR_NODES (space, i)
        slip[i] *= 1 - fixed[i];
    conditions->constraints.space = space;
    conditions->constraints.fixed = node_set_of(space, fixed);
    conditions->constraints.slip = node_set_of(space, slip);
    free(fixed);
    free(slip);
}

typedef struct {
    const Grid *grid;
    const Space *space;
    const Rule *restriction;
    const bool *chosen;
    double *areas;
} Areas;

static void add_areas(void *context, Batch *batch)
{
    const Areas *job = context;
    const Grid *grid = job->grid;
    if (!batch_touches(batch, job->chosen))
        return;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    const CellField areas = cell_zeros(batch, 1, grid->space->size);
    EACH_FACE (batch, grid->geometry->nodes, job->chosen, face)
        for (int k = 0; k < face.size; k++) {
            Lanes n[3] = {0};
            BY_DIM(grid->dim, face_normal, &mapping, &face, face.node[k], n);
            areas.value[0][face.node[k]] += face_area(3, &face, n);
        }
    cell_add_restricted(batch, job->space, job->restriction, areas.value[0], job->areas);
}

double *boundary_areas(const Grid *grid, const Space *space, const Rule *restriction,
                       const bool *chosen, const NodeSet *nodes)
{
    Areas job = {grid, space, restriction, chosen, field_create(space, 1)};
    loop_run(space->cells,
             &(Loop){.work = add_areas, .context = &job, .targets = {{space, job.areas, 1}}});
    double *areas = NEW(double, nodes->count);
    for (int32_t k = 0; k < nodes->count; k++)
        areas[k] = job.areas[nodes->nodes[k]];
    free(job.areas);
    return areas;
}

static void find_law_areas(Conditions *conditions)
{
    const Grid *grid = conditions->grid;
    conditions->law_areas = NEW(double *, n_boundaries(conditions));
    bool *chosen = NEW(bool, n_boundaries(conditions));
    for (int b = 0; b < n_boundaries(conditions); b++) {
        if (conditions->sections[b]->type != BOUNDARY_WALL_LAW)
            continue;
        conditions->has_law = chosen[b] = true;
        conditions->law_areas[b] =
            boundary_areas(grid, grid->space, NULL, chosen, &conditions->constraints.slip);
        chosen[b] = false;
    }
    free(chosen);
}

Conditions *conditions_create(const Grid *grid, const FlowSettings *settings)
{
    const unsigned fixed = 1U << BOUNDARY_WALL | 1U << BOUNDARY_VELOCITY;
    const unsigned law = 1U << BOUNDARY_WALL_LAW, slip = 1U << BOUNDARY_SLIP | law;
    Conditions *conditions = NEW(Conditions, 1);
    *conditions = (Conditions){.grid = grid, .settings = settings, .time = NAN};
    find_sections(conditions);
    conditions->wall = flag_types(conditions, 1U << BOUNDARY_WALL);
    conditions->fixed = flag_types(conditions, fixed);
    conditions->slip = flag_types(conditions, slip);
    conditions->closed = flag_types(conditions, fixed | slip);
    conditions->outflow = flag_types(conditions, 1U << BOUNDARY_OUTFLOW);
    conditions->sheared = flag_types(conditions, 1U << BOUNDARY_WALL | law);
    conditions->moving = flag_types(conditions, 1U << BOUNDARY_VELOCITY | 1U << BOUNDARY_OUTFLOW);
    bool has_slip = false;
    for (int b = 0; b < n_boundaries(conditions); b++) {
        conditions->has_outflow |= conditions->outflow[b];
        has_slip |= conditions->slip[b];
    }
    find_nodes(conditions);
    assign_formulas(conditions);
    find_law_areas(conditions);
    conditions->values = memory_zeroed(conditions->constraints.fixed.count, sizeof(double[3]));
    if (has_slip)
        conditions->constraints.slip_nodes = slip_nodes_create(conditions);
    return conditions;
}

void conditions_free(Conditions *conditions)
{
    if (!conditions)
        return;
    for (int b = 0; b < n_boundaries(conditions); b++)
        free(conditions->law_areas[b]);
    const VelocityConstraints *constraints = &conditions->constraints;
    void *arrays[] = {conditions->sheared,      conditions->moving,     conditions->sections,
                      conditions->law_areas,    conditions->wall,       conditions->fixed,
                      conditions->slip,         conditions->outflow,    conditions->closed,
                      conditions->formulas,     conditions->values,     constraints->slip.nodes,
                      constraints->fixed.nodes, constraints->slip_nodes};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
    free(conditions);
}

bool conditions_use_time(const FlowSettings *settings)
{
    for (int k = 0; k < settings->n_boundaries; k++)
        if (settings->boundaries[k].velocity && formula_uses_time(settings->boundaries[k].velocity))
            return true;
    return false;
}

/* Evaluates each run of fixed nodes that share a formula in one call. */
static void evaluate_chunk(Conditions *conditions, int32_t begin, bool also_steady)
{
    const NodeSet *fixed = &conditions->constraints.fixed;
    const int32_t end = fixed->count - begin < FORMULA_CHUNK ? fixed->count : begin + FORMULA_CHUNK;
    const int dim = conditions->grid->dim;
    for (int32_t k = begin, count; k < end; k += count) {
        const Formula *formula = conditions->formulas[k];
        for (count = 1; k + count < end && conditions->formulas[k + count] == formula;)
            count++;
        if (!formula || !(also_steady || formula_uses_time(formula)))
            continue;
        double x[FORMULA_CHUNK][3], values[FORMULA_CHUNK * 3];
        for (int i = 0; i < count; i++)
            grid_node(conditions->grid, fixed->nodes[k + i], x[i]);
        formula_evaluate_many(formula, count, x, conditions->time, values);
        for (int i = 0; i < count; i++)
            for (int c = 0; c < dim; c++)
                conditions->values[k + i][c] = values[i * dim + c];
    }
}

bool conditions_update(Conditions *conditions, double time, ErrorKind kind, Error *error)
{
    const NodeSet *fixed = &conditions->constraints.fixed;
    const bool first = isnan(conditions->time);
    if (!first && (time == conditions->time || !conditions_use_time(conditions->settings)))
        return true;
    conditions->time = time;
    int32_t bad = INT32_MAX;
    double top = 0;
#pragma omp parallel for schedule(static, FORMULA_CHUNK) reduction(min : bad) reduction(max : top)
    for (int32_t k = 0; k < fixed->count; k++) {
        if (k % FORMULA_CHUNK == 0)
            evaluate_chunk(conditions, k, first);
        if (!conditions->formulas[k])
            continue;
        const double *value = conditions->values[k];
        top = fmax(top, fabs(value[0]) + fabs(value[1]) + fabs(value[2]));
        if (!isfinite(value[0] + value[1] + value[2]) && k < bad)
            bad = k;
    }
    cells_reduce(conditions->grid->cells, &top, 1, MPI_MAX);
    conditions->top_speed = top;
    if (bad != INT32_MAX)
        grid_report_value(conditions->grid, conditions->formulas[bad], fixed->nodes[bad], time,
                          kind, error);
    return error_agree(error, conditions->grid->cells->comm);
}

void conditions_impose(const Conditions *conditions, double *velocity)
{
    const VelocityConstraints *constraints = &conditions->constraints;
    const Space *space = conditions->grid->space;
    if (constraints->fixed.count + constraints->slip.count == 0)
        return;
    FOR_RANGES (space, r) {
        constraints_apply(constraints, velocity, 0, velocity, space->range[r], space->range[r + 1]);
        const Range found =
            node_set_find(&constraints->fixed, space->range[r], space->range[r + 1]);
        for (int32_t k = found.begin; k < found.end; k++)
            for (int c = 0; c < space->dim; c++)
                velocity[c * space->stride + constraints->fixed.nodes[k]] =
                    conditions->values[k][c];
    }
}

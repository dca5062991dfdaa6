#include "adapt/indicator.h"

#include "adapt/estimate.h"
#include "base/memory.h"
#include "base/text.h"
#include "fem/evaluate.h"

typedef struct {
    const char *name;
    void (*read)(const Flow *flow, Readings *readings);
} Kind;

struct Indicator {
    const Kind *kind;              /* either this */
    Formula *formula;              /* or this */
    const AdaptSettings *settings; /* or their function */
};

typedef struct {
    const Flow *flow;
    const double *field;
    Readings *readings;
} Job;

static void note(const Job *job, const Batch *batch, Lanes values)
{
    for (int lane = 0; lane < batch->n_cells; lane++) {
        const int32_t cell = batch->group->cell[batch->lane + lane];
        job->readings->own[cell] = job->readings->merged[cell] = values[lane];
    }
}

static void note_largest(void *context, Batch *batch)
{
    const Job *job = context;
    const Space *space = job->flow->grid->space;
    const CellField cell = cell_read(batch, space, job->field, 1);
    Lanes largest = {0};
    for (int q = 0; q < space->size; q++)
        largest = lanes_max(largest, cell.value[0][q]);
    note(job, batch, largest);
}

INLINE Lanes largest_vorticity(const int dim, const Mapping mapping, const CellField *u, int size)
{
    Lanes largest = {0};
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3], vorticity[3];
        point_jacobian(dim, &mapping, u, q, gradient);
        curl(dim, gradient, vorticity);
        largest = lanes_max(largest, dot(3, vorticity, vorticity));
    }
    return lanes_sqrt(largest);
}

static void note_vorticity(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    CellField u = cell_read(batch, grid->space, job->field, grid->dim);
    cell_differentiate(batch, nodes, &u);
    note(job, batch, BY_DIM(grid->dim, largest_vorticity, mapping, &u, nodes->size));
}

static double mean_speed(const Flow *flow)
{
    return sqrt(2 * flow->survey.kinetic_energy);
}

static void read_vorticity(const Flow *flow, Readings *readings)
{
    const Grid *grid = flow->grid;
    loop_run(grid->cells,
             &(Loop){.work = note_vorticity, .context = &(Job){flow, flow->velocity[0], readings}});
    const double length = pow(grid->geometry->volume, 1.0 / grid->dim);
    readings->noise = 1e-3 * (sqrt(2 * flow->survey.enstrophy) + mean_speed(flow) / length);
}

static void read_error(const Flow *flow, Readings *readings)
{
    estimate_errors(flow->grid->space, flow->velocity[0], readings->own, readings->merged);
    readings->noise = fmax(0.01 * flow->settings->tolerance, 1e-12) * mean_speed(flow);
    readings->shrinks = true;
}

static void read_filter(const Flow *flow, Readings *readings)
{
    double *field = flow_derive(flow, DERIVED_INDICATOR).values;
    loop_run(flow->grid->cells,
             &(Loop){.work = note_largest, .context = &(Job){flow, field, readings}});
    free(field);
}

static const Kind KINDS[] = {
    {"error", read_error},
    {"vorticity", read_vorticity},
    {"filter", read_filter},
};

static Formula *parse(const AdaptSettings *settings, const char *const *names, Error *error)
{
    const Origin origin = settings->indicator_origin;
    Error own = {0};
    Formula *formula = formula_parse(settings->indicator, settings->constants,
                                     settings->n_constants, origin, &own);
    if (formula && formula_size(formula) == 1)
        return formula;
    if (formula)
        error_at(error, origin, "'indicator' needs one value, not %d%s", formula_size(formula),
                 text_comma_advice(settings->indicator));
    else if (text_nearest(settings->indicator, names, COUNT(KINDS)))
        error_at(error, origin, "unknown indicator '%s'; %s",
                 text_excerpt(settings->indicator).text,
                 text_suggest(settings->indicator, names, COUNT(KINDS)).text);
    else
        error_add(error, own.kind, "%s (an indicator is %s or a formula)", own.message,
                  text_list(names, COUNT(KINDS)).text);
    formula_free(formula);
    return NULL;
}

Indicator *indicator_create(const AdaptSettings *settings, Error *error)
{
    const char *names[COUNT(KINDS)];
    for (int i = 0; i < COUNT(KINDS); i++)
        names[i] = KINDS[i].name;
    const int index = text_find(settings->indicator, names, COUNT(KINDS));
    const bool is_formula = index < 0 && !settings->function;
    Formula *formula = is_formula ? parse(settings, names, error) : NULL;
    if (is_formula && !formula)
        return NULL;
    Indicator *indicator = NEW(Indicator, 1);
    *indicator = (Indicator){index < 0 ? NULL : &KINDS[index], formula, settings};
    return indicator;
}

void indicator_free(Indicator *indicator)
{
    if (indicator)
        formula_free(indicator->formula);
    free(indicator);
}

static bool call_function(const AdaptSettings *settings, const Flow *flow, double *field,
                          Error *error)
{
    const Space *space = flow->grid->space;
    bool finite = true;
#pragma omp parallel for reduction(&& : finite)
    for (int32_t first = 0; first < space->n_nodes; first += FORMULA_CHUNK) {
        double x[FORMULA_CHUNK][3], velocity[FORMULA_CHUNK * 3];
        int count = 0;
        for (; count < FORMULA_CHUNK && first + count < space->n_nodes; count++) {
            grid_node(flow->grid, first + count, x[count]);
            for (int c = 0; c < space->dim; c++)
                velocity[count * space->dim + c] =
                    flow->velocity[0][c * space->stride + first + count];
        }
        settings->function(settings->context, count, x, velocity, flow->clock.time, field + first);
        for (int i = 0; i < count; i++)
            finite = finite && isfinite(field[first + i]);
    }
    if (!finite)
        error_at(error, settings->indicator_origin, "a value is not finite at t = %g",
                 flow->clock.time);
    return error_agree(error, space->cells->comm);
}

bool indicator_read(const Indicator *indicator, const Flow *flow, Readings *readings, Error *error)
{
    const Grid *grid = flow->grid;
    const int32_t n_cells = grid->cells->forest->n_cells;
    *readings = (Readings){NEW(double, n_cells), NEW(double, n_cells)};
    if (indicator->kind) {
        indicator->kind->read(flow, readings);
        return true;
    }
    double *field = field_create(grid->space, 1);
    const bool ok = indicator->formula ? grid_evaluate(grid, indicator->formula, flow->clock.time,
                                                       field, ERROR_INPUT, error)
                                       : call_function(indicator->settings, flow, field, error);
    loop_run(grid->cells, &(Loop){.work = note_largest, .context = &(Job){flow, field, readings}});
    free(field);
    return ok;
}

void readings_release(Readings *readings)
{
    free(readings->own);
    free(readings->merged);
}

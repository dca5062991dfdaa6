/* No eddy crosses a slip wall, so the mesh's own cannot carry a wall law's stress through the first
 * cell. A mixing length does that instead. It diffuses along the cell's lines of nodes that leave
 * the wall, and acts on the scalars and on the velocity along the wall. */
#include "boundaries/wall_law.h"
#include "kernels/models.h"
#include "terms/term.h"

/* The damping length of Kawai and Larsson (2012), in wall units. */
static const double DAMPING = 17;

/* The largest rate times the step at which every integrator bears the term explicitly. */
static const double EXPLICIT_LIMIT = 0.5;

/* The default of turbulent_prandtl, which a case without a model leaves unset. */
static const double USUAL_PRANDTL = 0.85;

typedef struct {
    const Flow *flow;
    bool *chosen;     /* [boundary] */
    Lanes *viscosity; /* [batch][face][node of a line], over the cell's thickness */
    Lanes *rate;      /* [batch]: a bound on how fast that diffuses */
} Layer;

/* The lines of nodes that leave one face. */
typedef struct {
    const Rule *nodes;
    const Face *face;
    int step;
    Lanes *viscosity;
} Lines;

static Lines lines_of(const Layer *layer, const Batch *batch, const Face *face)
{
    const Grid *grid = layer->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    return (Lines){nodes, face, (face->index & 1 ? -1 : 1) * power(nodes->n, face->axis),
                   layer->viscosity +
                       ((size_t)batch->index * 2 * grid->dim + face->index) * nodes->n};
}

/* Of the k-th line: the wall's unit normal, and its area, which is returned. */
static Lanes wall_at(const TermCell *cell, const Face *face, int k, Lanes normal[3])
{
    normal[2] = (Lanes){0};
    BY_DIM(cell->pass->flow->grid->dim, face_normal, cell->mapping, face, face->node[k], normal);
    return face_area(3, face, normal);
}

static void along_wall(const CellField *u, int q, const Lanes normal[3], Lanes velocity[3])
{
    for (int c = 0; c < 3; c++)
        velocity[c] = c < u->components ? u->value[c][q] : (Lanes){0};
    const Lanes through = dot(3, velocity, normal);
    for (int c = 0; c < 3; c++)
        velocity[c] -= through * normal[c];
}

/* The mean over a face of the speed at the j-th node of each line. */
static Lanes mean_speed(const TermCell *cell, const Lines *lines, const CellField *u, int j)
{
    Lanes sum = {0}, total = {0};
    for (int k = 0; k < lines->face->size; k++) {
        Lanes normal[3], velocity[3];
        const Lanes area = wall_at(cell, lines->face, k, normal);
        along_wall(u, lines->face->node[k] + j * lines->step, normal, velocity);
        sum += area * lanes_sqrt(dot(3, velocity, velocity));
        total += area;
    }
    return sum / lanes_select(lines->face->lanes, total, lanes_of(1));
}

/* The node on the boundary stands for a layer as thick as its weight. The factor (1 - x)^2 hands
 * the stress over to the resolved eddies. */
static double viscosity_at(const Rule *nodes, int j, const BoundarySettings *section,
                           double thickness, double friction_velocity, double molecular)
{
    const double x = nodes->points[j];
    const double y = section->distance + thickness * (j ? x : nodes->weights[0]);
    const double damping = molecular > 0 ? -expm1(-y * friction_velocity / molecular / DAMPING) : 1;
    return KARMAN * friction_velocity * y * damping * damping * (1 - x) * (1 - x);
}

/* The trace of a line's operator, which bounds its eigenvalues. */
static Lanes line_rate(const Lines *lines, Lanes thickness)
{
    const Rule *nodes = lines->nodes;
    const double *slope = nodes->derivative.matrix.full;
    Lanes rate = {0};
    for (int j = 0; j < nodes->n; j++)
        for (int i = 0; i < nodes->n; i++, slope++)
            rate += lines->viscosity[j] * (nodes->weights[j] * *slope * *slope / nodes->weights[i]);
    return rate / thickness;
}

static void set_viscosity(const Layer *layer, const TermCell *cell, const Lines *lines,
                          const CellField *u)
{
    const Conditions *conditions = layer->flow->conditions;
    const Batch *batch = cell->batch;
    const Face *face = lines->face;
    const int n = lines->nodes->n;
    const Lanes thickness = cell_shape(layer->flow, batch)->side[face->axis];
    const Lanes slip = mean_speed(cell, lines, u, 0), inside = mean_speed(cell, lines, u, n - 1);
    for (int lane = 0; lane < LANES; lane++) {
        if (!face->lanes[lane])
            continue;
        const BoundarySettings *section =
            conditions->sections[batch->group->boundary[face->index][batch->lane + lane]];
        const bool inner = section->sample == SAMPLE_INNER;
        const double h = thickness[lane], speed = inner ? inside[lane] : slip[lane];
        const double molecular = conditions->wall_viscosity;
        const double friction = sqrt(speed * wall_law_drag(section, molecular, inner * h, speed));
        for (int j = 0; j < n; j++)
            lines->viscosity[j][lane] =
                viscosity_at(lines->nodes, j, section, h, friction, molecular) / h;
    }
    layer->rate[batch->index] += line_rate(lines, thickness);
}

/* Adds the diffusion of one line's values, times a factor, to `out`. Returns the dissipation. */
static Lanes diffuse(const Lines *lines, int k, Lanes factor, const Lanes *values, Lanes *out)
{
    const Rule *nodes = lines->nodes;
    Lanes dissipation = {0};
    out += lines->face->node[k];
    for (int j = 0; j < nodes->n - 1; j++) {
        const double *row = nodes->derivative.matrix.full + j * nodes->n;
        Lanes slope = {0};
        for (int i = 0; i < nodes->n; i++)
            slope += row[i] * values[i];
        const Lanes flux = factor * nodes->weights[j] * lines->viscosity[j] * slope;
        for (int i = 0; i < nodes->n; i++)
            out[(ptrdiff_t)i * lines->step] += row[i] * flux;
        dissipation += flux * slope;
    }
    return dissipation;
}

static Lanes add_stress(const Layer *layer, TermCell *cell)
{
    const CellField *v = term_sum(cell), u = term_read(cell);
    const Rule *nodes = layer->flow->grid->geometry->nodes;
    Lanes dissipation = {0};
    if (cell->pass->is_fresh)
        layer->rate[cell->batch->index] = (Lanes){0};
    EACH_FACE (cell->batch, nodes, layer->chosen, face) {
        const Lines lines = lines_of(layer, cell->batch, &face);
        if (cell->pass->is_fresh)
            set_viscosity(layer, cell, &lines, &u);
        for (int k = 0; k < face.size; k++) {
            Lanes normal[3], velocity[3], values[3][MAX_NODES];
            const Lanes area = wall_at(cell, &face, k, normal);
            for (int j = 0; j < nodes->n; j++) {
                along_wall(&u, face.node[k] + j * lines.step, normal, velocity);
                for (int c = 0; c < 3; c++)
                    values[c][j] = velocity[c];
            }
            for (int c = 0; c < u.components; c++)
                dissipation += diffuse(&lines, k, area, values[c], v->value[c]);
        }
    }
    return dissipation;
}

static void add_flux(const Layer *layer, const TermCell *cell, const Transported *field)
{
    const Grid *grid = layer->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const size_t offset = pass_offset(cell->pass, field);
    Batch inner = *cell->batch;
    const CellField c = cell_read(&inner, grid->space, cell->in + offset, 1);
    const CellField out = cell_zeros(&inner, 1, nodes->size);
    EACH_FACE (&inner, nodes, layer->chosen, face) {
        const Lines lines = lines_of(layer, &inner, &face);
        for (int k = 0; k < face.size; k++) {
            Lanes normal[3], values[MAX_NODES];
            for (int j = 0; j < nodes->n; j++)
                values[j] = c.value[0][face.node[k] + j * lines.step];
            diffuse(&lines, k, field->eddy_share * wall_at(cell, &face, k, normal), values,
                    out.value[0]);
        }
    }
    cell_add(&inner, grid->space, &out, cell->out + offset);
}

static Lanes add_cell(const Term *term, TermCell *cell)
{
    const Layer *layer = term->data;
    if (!batch_touches(cell->batch, layer->chosen))
        return (Lanes){0};
    const Lanes dissipation =
        term_has_velocity(term, cell->pass) ? add_stress(layer, cell) : (Lanes){0};
    EACH_PASS_SCALAR (cell->pass, field)
        add_flux(layer, cell, field);
    return dissipation;
}

static void note_rate(void *context, Batch *batch)
{
    const Layer *layer = context;
    batch->maxima[0] =
        fmax(batch->maxima[0], lanes_largest(layer->rate[batch->index], batch->n_cells));
}

/* Once the estimate shows that thin cells make the term stiff, it turns implicit. */
static void prepare(Term *term, const Flow *flow, Step *step)
{
    Loop loop = {note_rate, term->data, .n_maxima = 1};
    term->is_implicit = flow->settings->convection == CONVECTION_SEMI_IMPLICIT;
    if (step->estimated > 0 && !term->is_implicit)
        loop_run(flow->grid->cells, &loop);
    EACH_FIELD (flow, field)
        term->is_implicit |= field->eddy_share * step->dt * loop.maxima[0] > EXPLICIT_LIMIT;
}

bool wall_layer_term(Flow *flow, Term *term)
{
    const Conditions *conditions = flow->conditions;
    const Grid *grid = flow->grid;
    bool *chosen = KEEP(flow->pool, NEW(bool, conditions->n_boundaries)), any = false;
    for (int b = 0; b < conditions->n_boundaries; b++)
        any |= chosen[b] = conditions->sections[b]->mixing_length;
    if (!any)
        return false;
    Layer *layer = KEEP(flow->pool, NEW(Layer, 1));
    *layer = (Layer){
        flow, chosen,
        KEEP(flow->pool, cells_array(grid->cells, 2 * grid->dim * grid->geometry->nodes->n)),
        KEEP(flow->pool, cells_array(grid->cells, 1))};
    EACH_SCALAR (flow, field) {
        const double prandtl = flow->settings->scalars[field - flow->fields - 1].turbulent_prandtl;
        field->eddy_share = 1 / (prandtl > 0 ? prandtl : USUAL_PRANDTL);
    }
    const bool is_implicit = flow->settings->convection == CONVECTION_SEMI_IMPLICIT;
    *term = (Term){layer,         AT_FIRST_GUESS, is_implicit,      ON_ALL,
                   ACCOUNT_MODEL, prepare,        .first = add_cell};
    return true;
}

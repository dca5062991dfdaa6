/* The force on boundaries. Where the velocity is prescribed, the viscous part is the momentum
 * equation's residual for a test function that is 1 there, which is far more accurate than the
 * integral of the stress. That function reaches into the neighbouring boundaries, whose share is
 * taken out again. */
#include "transport/boundary_force.h"

#include "boundaries/open.h"
#include "kernels/models.h"
#include "transport/transport.h"

/* What one set of boundaries needs, kept from its first use. */
typedef struct ForceSum {
    const Flow *flow;
    struct ForceSum *next;
    bool *chosen;
    bool *held, *moving; /* chosen and fixed, and of those the ones that are not walls */
    bool *rest;          /* neither held nor open */
    bool *open, *slip;   /* chosen, and of these types */
    double *test;
    bool *near; /* [batch] */
} ForceSum;

INLINE void add_residual(const int dim, const ForceSum *self, const Batch *batch,
                         const Mapping *mapping, const CellField *u, const CellField *p,
                         const CellField *v, Lanes force[3])
{
    for (int q = 0; q < self->flow->grid->space->size; q++) {
        Lanes gradient[3][3], pressure[3], test[3];
        point_jacobian(dim, mapping, u, q, gradient);
        point_gradient(dim, mapping, p, 0, q, pressure);
        point_gradient(dim, mapping, v, 0, q, test);
        EACH (c, dim)
            force[c] -= mapping_weight(dim, mapping, q) *
                        (diffusivity_at(self->flow, self->flow->fields, batch, q) *
                             dot(dim, gradient[c], test) +
                         pressure[c] * v->value[0][q]);
    }
}

/* Integrates viscosity (normal du/dn + transposed grad(u)^T n) + pressure p n over faces, times
 * `test` unless that is NULL. */
typedef struct {
    const bool *faces;
    double normal, transposed, pressure;
    const Lanes *test;
    bool normal_only;
    bool is_open; /* the transposed part is what an open boundary keeps of it */
} Integrand;

INLINE void add_faces(const int dim, const Flow *flow, const Batch *batch, const Rule *nodes,
                      const Mapping *mapping, const CellField *u, const CellField *p,
                      Integrand integrand, Lanes force[3])
{
    EACH_FACE (batch, nodes, integrand.faces, face)
        for (int k = 0; k < face.size; k++) {
            const int q = face.node[k];
            Lanes n[3], gradient[3][3];
            face_normal(dim, mapping, &face, q, n);
            point_jacobian(dim, mapping, u, q, gradient);
            const Lanes viscosity = diffusivity_at(flow, flow->fields, batch, q);
            const Lanes kept =
                integrand.is_open ? open_transposed_viscosity(flow, batch, q) : viscosity;
            Lanes traction[3];
            EACH (c, dim) {
                Lanes sum = integrand.pressure * p->value[0][q] * n[c];
                EACH (d, dim)
                    sum += (integrand.normal * viscosity * gradient[c][d] +
                            integrand.transposed * kept * gradient[d][c]) *
                           n[d];
                traction[c] = integrand.test ? integrand.test[q] * sum : sum;
            }
            const Lanes along = ratio(dot(dim, traction, n), dot(dim, n, n));
            EACH (c, dim)
                force[c] += integrand.normal_only ? along * n[c] : traction[c];
        }
}

/* The test function also reaches into the two sides of a sector, whose shares do not cancel. */
static void add_sector_sides(const Flow *flow, Batch batch, const Mapping *mapping,
                             const CellField *u, const CellField *p, Integrand integrand,
                             Lanes force[3])
{
    const Grid *grid = flow->grid;
    int16_t sides[6][GROUP];
    for (int face = 0; face < 2 * grid->dim; face++)
        for (int lane = 0; lane < LANES; lane++)
            sides[face][batch.lane + lane] =
                sector_face_side(grid->cells->forest->coarse, batch_cell(&batch, lane), face)
                    ? 0
                    : NO_BOUNDARY;
    Group group = *batch.group;
    group.boundary = sides;
    batch.group = &group;
    integrand.faces = (const bool[]){true};
    BY_DIM(grid->dim, add_faces, flow, &batch, grid->geometry->nodes, mapping, u, p, integrand,
           force);
}

static bool is_zero(const Lanes *values, int size)
{
    Lanes sum = {0};
    for (int q = 0; q < size; q++)
        sum += lanes_abs(values[q]);
    return lanes_sum(sum, LANES) == 0;
}

static void add_batch(void *context, Batch *batch)
{
    const ForceSum *self = context;
    if (!self->near[batch->index])
        return;
    const Flow *flow = self->flow;
    const Grid *grid = flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const double is_full =
        flow->fields->diffusivity.formula != NULL; /* the stress in the residual */
    const Mapping mapping = grid_mapping(grid, batch);
    CellField u = cell_read(batch, grid->space, flow->velocity[0], grid->dim);
    CellField p = pressure_read(flow, batch, flow->pressure[0]);
    CellField v = cell_read(batch, grid->space, self->test, 1);
    cell_differentiate(batch, nodes, &u);
    cell_differentiate(batch, nodes, &p);
    cell_differentiate(batch, nodes, &v);
    Lanes force[3] = {0};
    BY_DIM(grid->dim, add_residual, self, batch, &mapping, &u, &p, &v, force);
    const Integrand integrands[] = {
        {self->held, 0, 0, 1},
        {self->moving, 0, is_full - 1, 0},
        {self->rest, 1, is_full, 0, v.value[0]},
        {flow->conditions->open, 1, is_full, 0, v.value[0], .is_open = true},
        {self->open, -1, -1, 1},
        {self->slip, -1, -1, 1, .normal_only = true}};
    for (int k = 0; k < COUNT(integrands); k++)
        BY_DIM(grid->dim, add_faces, flow, batch, nodes, &mapping, &u, &p, integrands[k], force);
    if (space_has_images(grid->space))
        add_sector_sides(flow, *batch, &mapping, &u, &p,
                         (Integrand){NULL, 1, is_full, 0, v.value[0]}, force);
    for (int c = 0; c < grid->dim; c++)
        batch->sums[c] += lanes_sum(force[c], batch->n_cells);
}

static void subtract_inertia(void *context, int32_t begin, int32_t end, double *sums)
{
    const ForceSum *self = context;
    const Flow *flow = self->flow;
    const NodeSet *fixed = &flow->conditions->constraints.fixed;
    const Range found = node_set_find(fixed, begin, end);
    for (int32_t k = found.begin; k < found.end; k++)
        for (int c = 0; c < 3; c++)
            sums[c] -= self->test[fixed->nodes[k]] * flow->fields->inertia[k][c];
}

/* Half of a node on a sector's side belongs to its image, where the inertia is turned. */
static void share_with_images(const ForceSum *self, double force[3])
{
    const Space *space = self->flow->grid->space;
    const NodeSet *fixed = &self->flow->conditions->constraints.fixed;
    double change[3] = {0}, turn[3][3];
    for (const ImageRun *run = space->images.runs; run < space->images.runs + space->images.count;
         run++) {
        const Range found = node_set_find(fixed, run->node, run->node + run->size);
        rotation_matrix(space->cells->forest->coarse->rotation, run->times, turn);
        for (int32_t k = found.begin; k < found.end && run->node < space->n_owned; k++)
            for (int c = 0; c < 3; c++)
                for (int d = 0; d < 3; d++)
                    change[c] += self->test[fixed->nodes[k]] * (turn[c][d] - (c == d)) *
                                 self->flow->fields->inertia[k][d] / 2;
    }
    cells_reduce(space->cells, change, 3, MPI_SUM);
    for (int c = 0; c < 3; c++)
        force[c] -= change[c];
}

static void find_near(void *context, Batch *batch)
{
    const ForceSum *self = context;
    const Space *space = self->flow->grid->space;
    const CellField v = cell_read(batch, space, self->test, 1);
    self->near[batch->index] =
        batch_touches(batch, self->chosen) || !is_zero(v.value[0], space->size);
}

static ForceSum *create_sum(const Flow *flow, const bool *chosen, int count)
{
    const Conditions *conditions = flow->conditions;
    ForceSum *self = KEEP(flow->pool, NEW(ForceSum, 1));
    *self = (ForceSum){flow, flow->transport->force_sums, KEEP(flow->pool, NEW(bool, 6 * count))};
    self->held = self->chosen + count;
    self->moving = self->held + count;
    self->rest = self->moving + count;
    self->open = self->rest + count;
    self->slip = self->open + count;
    for (int b = 0; b < count; b++) {
        self->chosen[b] = chosen[b];
        self->held[b] = chosen[b] && conditions->fixed[b];
        self->moving[b] = self->held[b] && !conditions->wall[b];
        self->rest[b] = !self->held[b] && !conditions->open[b];
        self->open[b] = chosen[b] && conditions->open[b];
        self->slip[b] = chosen[b] && conditions->slip[b];
    }
    self->test = KEEP(flow->pool, boundary_indicator(flow->grid->space, self->held));
    self->near = KEEP(flow->pool, NEW(bool, 2 * (size_t)flow->grid->cells->n_groups));
    loop_run(flow->grid->cells, &(Loop){.work = find_near, .context = self});
    return flow->transport->force_sums = self;
}

void flow_force(const Flow *flow, const bool *chosen, double force[3])
{
    const int count = flow->grid->cells->forest->coarse->n_boundaries;
    ForceSum *self = flow->transport->force_sums;
    while (self && memcmp(self->chosen, chosen, count * sizeof *chosen) != 0)
        self = self->next;
    self = self ? self : create_sum(flow, chosen, count);
    Loop loop = {.work = add_batch, .context = self, .n_sums = 3};
    loop_run(flow->grid->cells, &loop);
    nodes_run(flow->grid->space, subtract_inertia, self, 3, force);
    if (space_has_images(flow->grid->space))
        share_with_images(self, force);
    const SlipSums laws = conditions_slip_sums(flow->conditions, flow->velocity[0], chosen);
    for (int c = 0; c < 3; c++)
        force[c] += loop.sums[c] + laws.force[c];
}

/* With ^ for the test filter, a for the ratio of its width to the width w of the nodes, and
 * |D| = sqrt(D:D), the viscosity is C w^2 |D|, where
 *
 *   L = (u u)^ - u^ u^,   M = 2 w^2 ((|D| D)^ - a^2 |D^| D^),   C = <L:M> / <M:M>.
 *
 * The test filter projects each cell's polynomial onto half as many modes, and its results are held
 * at as many Gauss points. <> integrates over the cells around a vertex. */
#include "terms/dynamic.h"

#include "boundaries/conditions.h"
#include "kernels/models.h"

/* Where the strain is mere rounding, as in a rigid motion, the quotient has no bound. This one is
 * 0.3 for the usual constant, which is well above what turbulence asks for. */
static const double LARGEST_FACTOR = M_SQRT2 * 0.3 * 0.3;

struct Dynamic {
    const Flow *flow;
    Rule *coarse; /* the Gauss points */
    Tensor filter;
    double width_ratio;
    Space *vertices;
    Rule *raising;   /* from those to the nodes */
    double *moments; /* at the vertices: <L:M>, and <M:M> */
    const double *velocity;
};

/* Filtered fields. Of the symmetric tensors only the entries [c][d] with d <= c are set. */
typedef struct {
    Lanes *velocity[3], *product[3][3], *strain[3][3], *stress[3][3];
} Filtered;

static void set_filter(Dynamic *self)
{
    const Rule *nodes = self->flow->grid->geometry->nodes, *coarse = self->coarse;
    double entries[MAX_POINTS * MAX_POINTS];
    lagrange_values(coarse->n, coarse->points, nodes->n, nodes->points, entries);
    for (int i = 0; i < nodes->n; i++)
        for (int k = 0; k < coarse->n; k++)
            entries[i * coarse->n + k] *= nodes->weights[i] / coarse->weights[k];
    Matrix matrix;
    matrix_set(&matrix, coarse->n, nodes->n, entries, true);
    tensor_set(&self->filter, self->flow->grid->dim, &matrix, false,
               self->flow->grid->cells->backend);
}

/* The widths are as the unknowns of a cell along an axis. At degree 1 the filter is the trapezoidal
 * rule, whose variance is three times that of the cell, so that the two together have four. */
Dynamic *dynamic_create(const Flow *flow)
{
    const Cells *cells = flow->grid->cells;
    const int dim = cells->dim, degree = flow->settings->degree, modes = (degree + 1) / 2;
    Dynamic *self = KEEP(flow->pool, NEW(Dynamic, 1));
    self->flow = flow;
    self->width_ratio = degree == 1 ? 2 : (double)degree / modes;
    self->coarse =
        OWN(flow->pool, rule_create(dim, degree, POINTS_GAUSS, modes, cells->backend), rule_free);
    self->raising =
        OWN(flow->pool, rule_create(dim, 1, POINTS_LOBATTO, degree + 1, cells->backend), rule_free);
    self->vertices = OWN(flow->pool, space_create(cells, 1), space_free);
    self->moments = flow_new_field(flow, self->vertices, 2);
    set_filter(self);
    return self;
}

/* Turns the gradients into the strain, and sets its size. The velocity loses that of one node,
 * which L does not feel, so that a fast stream leaves no rounding in it. */
INLINE void find_strain(const int dim, const Mapping mapping, const CellField u, int size,
                        Lanes *rate)
{
    Lanes stream[3];
    point_value(dim, &u, 0, stream);
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3], strain[3][3];
        point_jacobian(dim, &mapping, &u, q, gradient);
        symmetric_part(dim, gradient, strain);
        rate[q] = smagorinsky_rate(dim, strain);
        EACH (c, dim) {
            u.value[c][q] -= stream[c];
            EACH (d, c + 1)
                u.gradient[c][d][q] = strain[c][d];
        }
    }
}

/* A new array with the filtered product of two, of which the second may be NULL for 1. */
static Lanes *filter(const Dynamic *self, Batch *batch, const Lanes *a, const Lanes *b)
{
    const int size = self->flow->grid->space->size;
    Lanes *out = batch_array(batch, self->coarse->size);
    Batch inner = *batch;
    Lanes *product = batch_array(&inner, size), *work = batch_array(&inner, 2 * size);
    for (int q = 0; b && q < size; q++)
        product[q] = a[q] * b[q];
    tensor_apply(&self->filter, b ? product : a, out, work, false);
    return out;
}

/* The means over the cell of L:M and M:M, without the factor 2 w^2 of M. */
INLINE void find_means(const int dim, const Dynamic *self, const Filtered *f, Lanes means[2])
{
    const double square = self->width_ratio * self->width_ratio;
    for (int q = 0; q < self->coarse->size; q++) {
        Lanes strain[3][3], leonard[3][3], model[3][3];
        EACH (c, dim)
            EACH (d, c + 1)
                strain[c][d] = strain[d][c] = f->strain[c][d][q];
        const Lanes rate = square * smagorinsky_rate(dim, strain);
        EACH (c, dim)
            EACH (d, c + 1) {
                leonard[c][d] = leonard[d][c] =
                    f->product[c][d][q] - f->velocity[c][q] * f->velocity[d][q];
                model[c][d] = model[d][c] = f->stress[c][d][q] - rate * strain[c][d];
            }
        const Lanes isotropic = trace(dim, leonard) * trace(dim, model) * (1.0 / dim);
        means[0] += self->coarse->cell_weights[q] * (contract(dim, leonard, model) - isotropic);
        means[1] += self->coarse->cell_weights[q] * contract(dim, model, model);
    }
}

static void add_moments(void *context, Batch *batch)
{
    const Dynamic *self = context;
    const Grid *grid = self->flow->grid;
    const int dim = grid->dim, size = grid->space->size;
    const Mapping mapping = grid_mapping(grid, batch);
    CellField u = cell_read(batch, grid->space, self->velocity, dim);
    Lanes *rate = batch_array(batch, size), means[2] = {0};
    cell_differentiate(batch, grid->geometry->nodes, &u);
    BY_DIM(dim, find_strain, mapping, u, size, rate);
    Filtered filtered;
    for (int c = 0; c < dim; c++) {
        filtered.velocity[c] = filter(self, batch, u.value[c], NULL);
        for (int d = 0; d <= c; d++) {
            filtered.product[c][d] = filter(self, batch, u.value[c], u.value[d]);
            filtered.strain[c][d] = filter(self, batch, u.gradient[c][d], NULL);
            filtered.stress[c][d] = filter(self, batch, u.gradient[c][d], rate);
        }
    }
    BY_DIM(dim, find_means, self, &filtered, means);
    const Lanes width = cell_width(self->flow, batch, 0), factor = 2 * width * width;
    const Lanes weight = factor * cell_shape(self->flow, batch)->volume;
    const CellField corners = cell_values(batch, 2, self->vertices->size);
    for (int k = 0; k < self->vertices->size; k++) {
        corners.value[0][k] = weight * means[0];
        corners.value[1][k] = weight * factor * means[1];
    }
    cell_add(batch, self->vertices, &corners, self->moments);
}

void dynamic_update(Dynamic *self, const double *velocity)
{
    self->velocity = velocity;
    loop_run(self->vertices->cells,
             &(Loop){add_moments, self, .targets = {{self->vertices, self->moments, 2}}});
}

/* No eddy reaches a wall without slip, which an average over whole cells cannot know. */
static void clear_walls(const Dynamic *self, const Batch *batch, Lanes *corners)
{
    const Rule *nodes = self->flow->grid->geometry->nodes;
    EACH_FACE (batch, nodes, self->flow->conditions->wall, face)
        for (int k = 0; k < self->vertices->size; k++)
            if ((k >> face.axis & 1) == face.index % 2)
                corners[k] = lanes_select(face.lanes, (Lanes){0}, corners[k]);
}

void dynamic_scales(const Dynamic *self, Batch batch, Lanes *scales)
{
    const CellField moments = cell_read(&batch, self->vertices, self->moments, 2);
    const Lanes width = cell_width(self->flow, &batch, 0);
    Lanes *corners = moments.value[0];
    for (int k = 0; k < self->vertices->size; k++) {
        const Lanes factor = ratio(lanes_max(corners[k], (Lanes){0}), moments.value[1][k]);
        corners[k] = width * width * lanes_min(factor, lanes_of(LARGEST_FACTOR));
    }
    clear_walls(self, &batch, corners);
    tensor_apply(&self->raising->interpolate, corners, scales,
                 batch_array(&batch, 2 * self->raising->size), false);
}

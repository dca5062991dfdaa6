/* With ^ for the test filter, a for the ratio of its width to the width w of the nodes, and
 * |D| = sqrt(D:D), the viscosity is C w^2 |D|, where
 *
 *   L = (u u)^ - u^ u^,   M = 2 w^2 ((|D| D)^ - a^2 |D^| D^),   C = <L:M> / <M:M>.
 *
 * All of this is for the velocity without the top quarter of its degree. Those modes have such
 * steep slopes that a viscosity would empty them, and energy would then pile up in the middle
 * scales.
 *
 * The test filter projects each cell's polynomial onto half as many modes, and its results are held
 * at as many Gauss points. <> integrates over the cells around a vertex. */
#include "terms/dynamic.h"

#include "boundaries/conditions.h"
#include "kernels/models.h"

/* Where the strain is mere rounding, as in a rigid motion, the quotient has no bound. This one is
 * 0.3 for the usual constant, which is well above what turbulence asks for. */
static const double LARGEST_FACTOR = M_SQRT2 * 0.3 * 0.3;

/* A stress 2 viscosity |D| is realisable only up to about the energy of the scales that it stands
 * for, and Kolmogorov's spectrum gives those 5 times the energy of the top quarter. So w^2 C D:D
 * is at most this many times the square of the velocity there, and fades as a flow is resolved. */
static const double REALISABLE = 2;

/* The integrals around each vertex. */
enum { LEONARD, MODEL, SMALL_SCALES, STRAIN, N_MOMENTS };

struct Dynamic {
    const Flow *flow;
    Rule *coarse; /* the Gauss points */
    Tensor filter;
    bool has_small_scales;
    Tensor large_scales[2]; /* [transpose] */
    double width_ratio;
    Space *vertices;
    Rule *raising;   /* from those to the nodes */
    double *moments; /* a field of the vertices */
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

static void set_large_scales(Dynamic *self, int degree)
{
    const Grid *grid = self->flow->grid;
    const Rule *nodes = grid->geometry->nodes;
    const int n = nodes->n, m = degree + 1;
    double points[MAX_NODES], weights[MAX_NODES], entries[MAX_NODES * MAX_NODES] = {0};
    double down[MAX_NODES * MAX_NODES], up[MAX_NODES * MAX_NODES];
    points_of(POINTS_LOBATTO, m, points, weights);
    lagrange_values(n, nodes->points, m, points, down);
    lagrange_values(m, points, n, nodes->points, up);
    for (int i = 0; i < n * n; i++)
        for (int k = 0; k < m; k++)
            entries[i] += up[i / n * m + k] * down[k * n + i % n];
    for (int transpose = 0; transpose < 2; transpose++) {
        Matrix matrix;
        matrix_set(&matrix, n, n, entries, transpose);
        tensor_set(&self->large_scales[transpose], grid->dim, &matrix, false, grid->cells->backend);
    }
    self->has_small_scales = m < n;
}

/* The widths are as the unknowns of a cell along an axis. At degree 1 the filter is the trapezoidal
 * rule, which has the variance of a box of sqrt(3) cells. */
Dynamic *dynamic_create(const Flow *flow)
{
    const Cells *cells = flow->grid->cells;
    const int dim = cells->dim, degree = flow->settings->degree;
    const int large = degree - (degree + 1) / 4, modes = large > 1 ? large / 2 : 1;
    Dynamic *self = KEEP(flow->pool, NEW(Dynamic, 1));
    self->flow = flow;
    self->width_ratio = degree == 1 ? sqrt(3) : (double)large / modes;
    self->coarse =
        OWN(flow->pool, rule_create(dim, degree, POINTS_GAUSS, modes, cells->backend), rule_free);
    self->raising =
        OWN(flow->pool, rule_create(dim, 1, POINTS_LOBATTO, degree + 1, cells->backend), rule_free);
    self->vertices = OWN(flow->pool, space_create(cells, 1), space_free);
    self->moments = flow_new_field(flow, self->vertices, N_MOMENTS);
    set_filter(self);
    set_large_scales(self, large);
    return self;
}

void dynamic_keep_large_scales(const Dynamic *self, Batch batch, bool transpose, const CellField *u)
{
    Lanes *work = batch_array(&batch, 2 * self->flow->grid->space->size);
    for (int c = 0; c < u->components && self->has_small_scales; c++)
        tensor_apply(&self->large_scales[transpose], u->value[c], u->value[c], work, false);
}

/* Leaves the large scales in u, and returns the mean square of the rest. */
static Lanes split_scales(const Dynamic *self, Batch batch, const CellField *u)
{
    const Rule *nodes = self->flow->grid->geometry->nodes;
    const CellField whole = cell_values(&batch, u->components, nodes->size);
    for (int c = 0; c < u->components; c++)
        memcpy(whole.value[c], u->value[c], nodes->size * sizeof(Lanes));
    dynamic_keep_large_scales(self, batch, false, u);
    Lanes mean = {0};
    for (int q = 0; q < nodes->size; q++) {
        Lanes square = {0};
        for (int c = 0; c < u->components; c++)
            square += (whole.value[c][q] - u->value[c][q]) * (whole.value[c][q] - u->value[c][q]);
        mean += nodes->cell_weights[q] * square;
    }
    return mean;
}

/* Turns the gradients into the strain, sets its size and returns the mean square of that. The
 * velocity loses that of one node, which L does not feel, so that a fast stream leaves no rounding
 * in it. */
INLINE Lanes find_strain(const int dim, const Mapping mapping, const CellField u, int size,
                         Lanes *rate)
{
    Lanes stream[3], mean = {0};
    point_value(dim, &u, 0, stream);
    for (int q = 0; q < size; q++) {
        Lanes gradient[3][3], strain[3][3];
        point_jacobian(dim, &mapping, &u, q, gradient);
        symmetric_part(dim, gradient, strain);
        rate[q] = smagorinsky_rate(dim, strain);
        mean += mapping.weights[q] * rate[q] * rate[q];
        EACH (c, dim) {
            u.value[c][q] -= stream[c];
            EACH (d, c + 1)
                u.gradient[c][d][q] = strain[c][d];
        }
    }
    return mean;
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

/* The gradients of u hold the strain, whose size is `rate`. */
INLINE Filtered filter_all(const int dim, const Dynamic *self, Batch *batch, const CellField u,
                           const Lanes *rate)
{
    Filtered filtered = {0};
    for (int c = 0; c < dim; c++) {
        filtered.velocity[c] = filter(self, batch, u.value[c], NULL);
        for (int d = 0; d <= c; d++) {
            filtered.product[c][d] = filter(self, batch, u.value[c], u.value[d]);
            filtered.strain[c][d] = filter(self, batch, u.gradient[c][d], NULL);
            filtered.stress[c][d] = filter(self, batch, u.gradient[c][d], rate);
        }
    }
    return filtered;
}

/* The means over the cell of L:M and M:M, without the factor 2 w^2 of M. */
INLINE void find_means(const int dim, const Dynamic *self, const Filtered *f, Lanes *means)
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
        means[LEONARD] +=
            self->coarse->cell_weights[q] * (contract(dim, leonard, model) - isotropic);
        means[MODEL] += self->coarse->cell_weights[q] * contract(dim, model, model);
    }
}

static void add_moments(void *context, Batch *batch)
{
    const Dynamic *self = context;
    const Grid *grid = self->flow->grid;
    const int dim = grid->dim, size = grid->space->size;
    const Mapping mapping = grid_mapping(grid, batch);
    CellField u = cell_read(batch, grid->space, self->velocity, dim);
    Lanes *rate = batch_array(batch, size), means[N_MOMENTS] = {0};
    means[SMALL_SCALES] = split_scales(self, *batch, &u);
    cell_differentiate(batch, grid->geometry->nodes, &u);
    means[STRAIN] = BY_DIM(dim, find_strain, mapping, u, size, rate);
    const Filtered filtered = BY_DIM(dim, filter_all, self, batch, u, rate);
    BY_DIM(dim, find_means, self, &filtered, means);
    const Lanes width = cell_width(self->flow, batch, 0), square = width * width;
    means[LEONARD] *= 2 * square;
    means[MODEL] *= 4 * square * square;
    means[STRAIN] *= square;
    const CellField corners = cell_values(batch, N_MOMENTS, self->vertices->size);
    for (int c = 0; c < N_MOMENTS; c++)
        for (int k = 0; k < self->vertices->size; k++)
            corners.value[c][k] = cell_shape(self->flow, batch)->volume * means[c];
    cell_add(batch, self->vertices, &corners, self->moments);
}

void dynamic_update(Dynamic *self, const double *velocity)
{
    self->velocity = velocity;
    loop_run(self->vertices->cells, &(Loop){add_moments, self,
                                            .targets = {{self->vertices, self->moments, N_MOMENTS,
                                                         .turning = TURNS_NOT}}});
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

/* A cell takes the mean over its corners. Where a vertex alone had no viscosity, its light node
 * would grow a spike. */
void dynamic_scales(const Dynamic *self, Batch batch, Lanes *scales)
{
    const CellField moments = cell_read(&batch, self->vertices, self->moments, N_MOMENTS);
    const Lanes width = cell_width(self->flow, &batch, 0);
    Lanes *const *sums = moments.value, *corners = batch_array(&batch, self->vertices->size),
                 mean = {0};
    for (int k = 0; k < self->vertices->size; k++) {
        Lanes factor = ratio(lanes_max(sums[LEONARD][k], (Lanes){0}), sums[MODEL][k]);
        if (self->has_small_scales)
            factor = lanes_min(factor, REALISABLE * ratio(sums[SMALL_SCALES][k], sums[STRAIN][k]));
        mean += lanes_min(factor, lanes_of(LARGEST_FACTOR)) / (double)self->vertices->size;
    }
    for (int k = 0; k < self->vertices->size; k++)
        corners[k] = width * width * mean;
    clear_walls(self, &batch, corners);
    tensor_apply(&self->raising->interpolate, corners, scales,
                 batch_array(&batch, 2 * self->raising->size), false);
}

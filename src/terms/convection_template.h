/* The cells' work for convection, in one precision. */
#include "terms/convection.h"

/* det(J) inverse(J) w: with it the term needs no geometry at the Gauss points. */
INLINE void contravariant(const int dim, int size, const Mapping mapping, const CellField *w,
                          const CellField *flux)
{
    for (int q = 0; q < size; q++) {
        Vec value[3];
        point_value(dim, w, q, value);
        mapping_pull(dim, &mapping, q, value);
        const Vec det = mapping_weight(dim, &mapping, q) * (1 / mapping.weights[q]);
        EACH (d, dim)
            flux->value[d][q] = det * value[d];
    }
}

/* A projection scheme has no continuity equation on open boundaries. There (div w) u / 2 would
 * carry disturbances half as fast again as the flow, beyond what the step allows for. */
static const bool *plain_boundaries(const Flow *flow)
{
    const bool projects = flow->settings->scheme != SCHEME_COUPLED;
    return flow->conditions->is_open && projects ? flow->conditions->open : NULL;
}

static Vec *half_divergence(const Flow *flow, Batch *batch, const CellField *flux,
                            const Vec scale[3])
{
    const Rule *nodes = grid_nodes(flow->grid);
    const bool *plain = plain_boundaries(flow);
    Vec *sum = batch_array(batch, nodes->size);
    Batch inner = *batch;
    Vec *slope = batch_array(&inner, nodes->size);
    for (int d = 0; d < flux->components; d++) {
        tensor_sweep(&nodes->derivative, d, flux->value[d], slope, false);
        const Vec half = scale[d] / 2;
        for (int q = 0, size = nodes->size; q < size; q++)
            sum[q] = d ? sum[q] + half * slope[q] : half * slope[q];
    }
    if (plain)
        EACH_FACE (batch, nodes, plain, face)
            for (int k = 0; k < face.size; k++)
                sum[face.node[k]] = vec_select(face.lanes, (Vec){0}, sum[face.node[k]]);
    return sum;
}

CellField convect_fields(const Flow *flow, const ConvectionKernel *kernel, Batch *batch,
                         const Mapping *mapping, const CellField *w, const CellField *c, bool skew)
{
    const int dim = flow->grid->dim, size = flow->grid->space->size;
    const CellField out = cell_values(batch, c->components, size);
    Batch inner = *batch;
    const CellField flux = mapping->cartesian ? *w : cell_values(&inner, dim, size);
    if (!mapping->cartesian)
        BY_DIM(dim, contravariant, size, *mapping, w, &flux);
    Vec scale[3];
    Convected job = {.scale = scale};
    for (int d = 0; d < dim; d++) {
        scale[d] = mapping->cartesian ? mapping->volume * mapping->inverse_side[d] : vec_of(1);
        job.flux[d] = flux.value[d];
    }
    job.growth = skew ? half_divergence(flow, &inner, &flux, scale) : NULL;
    Vec *work = batch_array(&inner, convection_work(kernel));
    for (int k = 0; k < c->components; job.growth = NULL) {
        for (job.count = 0; job.count < MAX_CONVECTED && k < c->components; job.count++, k++) {
            job.in[job.count] = c->value[k];
            job.out[job.count] = out.value[k];
        }
        TYPED(convect_cell)(kernel, &job, work, batch->ahead);
    }
    return out;
}

INLINE void sum_totals(const int dim, const TermCell *cell, const CellField *w, const Vec *c,
                       const Vec *integrals, double totals[N_TOTALS])
{
    const Flow *flow = cell->pass->flow;
    const Rule *nodes = grid_nodes(flow->grid);
    const Mapping mapping = *cell->mapping;
    Vec sums[N_TOTALS] = {0};
    for (int q = 0; q < nodes->size; q++) {
        sums[DEFECT] += integrals[q];
        sums[AMOUNT] += mapping_weight(dim, &mapping, q) * c[q];
    }
    EACH_FACE (cell->batch, nodes, flow->conditions->crossed, face)
        for (int k = 0; k < face.size; k++) {
            Vec n[3], velocity[3];
            face_normal(dim, &mapping, &face, face.node[k], n);
            point_value(dim, w, face.node[k], velocity);
            sums[DEFECT] -= dot(dim, velocity, n) * c[face.node[k]];
            sums[CROSSING] += dot(dim, velocity, n);
        }
    for (int s = 0; s < N_TOTALS; s++)
        totals[s] = grid_unit(flow->grid) * vec_sum(sums[s], cell->batch->n_cells);
}

/* Fluid that enters where a scalar has no value brings the mean along the cell's line of nodes, as
 * far as diffusion cannot bridge the four depths of a node that lead to the next. With no upstream
 * value disturbances would grow. */
INLINE void add_entry(const int dim, const TermCell *cell, const Transported *field,
                      const CellField *w, const Vec *c, Vec *out)
{
    const Flow *flow = cell->pass->flow;
    const Rule *nodes = grid_nodes(flow->grid);
    EACH_FACE (cell->batch, nodes, flow->conditions->scalars[field->first - dim].free, face)
        for (int k = 0; k < face.size; k++) {
            const int q = face.node[k],
                      stride = (face.index & 1 ? -1 : 1) * power(nodes->n, face.axis);
            Vec n[3], velocity[3], excess = c[q];
            face_normal(dim, cell->mapping, &face, q, n);
            point_value(dim, w, q, velocity);
            for (int i = 0; i < nodes->n; i++)
                excess -= (Real)nodes->weights[i] * c[q + i * stride];
            const Vec entering = vec_max(-dot(dim, velocity, n), (Vec){0});
            const Vec carried = entering * mapping_weight(dim, cell->mapping, q);
            const Vec diffused =
                FROM_HALVES(cell->batch, half, diffusivity_at(flow, field, &half, q)) *
                dot(dim, n, n);
            const Vec shortfall = 4 * carried - diffused;
            out[q] += entering * excess *
                      vec_select(shortfall > 0, shortfall / (4 * carried + diffused), (Vec){0});
        }
}

static void add_convected_scalar(const Term *term, const TermCell *cell, const Transported *field,
                                 const CellField *w, const Vec *values, Vec *integrals)
{
    const Convecting *self = term->data;
    const Flow *flow = cell->pass->flow;
    const int dim = flow->grid->dim;
    const size_t place =
        (size_t)cell->batch->index * flow->settings->n_scalars + field->first - dim;
    BY_DIM(dim, sum_totals, cell, w, values, integrals, self->totals[place]);
    BY_DIM(dim, add_entry, cell, field, w, values, integrals);
    TYPED(batch_add)
    (cell->batch, flow->grid->space, integrals, cell->out + pass_offset(cell->pass, field));
}

/* The first scalar goes with the velocity, and the others a few at a time. */
Lanes TYPED(convection_work_cell)(const Term *term, TermCell *cell)
{
    const Pass *pass = cell->pass;
    const Flow *flow = pass->flow;
    const Space *space = flow->grid->space;
    const int dim = space->dim, end = pass->first + pass->count;
    const CellField w = cell_read(cell->batch, space, cell->advecting, dim);
    for (int first = pass->first || term_has_velocity(term, pass) ? pass->first : dim; first < end;
         first += MAX_CONVECTED) {
        Batch inner = *cell->batch, *batch = first ? &inner : cell->batch;
        CellField c = {end - first < MAX_CONVECTED ? end - first : MAX_CONVECTED};
        for (int k = 0; k < c.components; k++) {
            const Real *in = cell->in + (first + k - pass->first) * space->stride;
            const bool is_w = k < dim && in == cell->advecting + k * space->stride;
            c.value[k] = is_w ? w.value[k] : cell_read(batch, space, in, 1).value[0];
        }
        CellField out = convect_fields(flow, ((Convecting *)term->data)->kernel, batch,
                                       cell->mapping, &w, &c, first == 0);
        for (int k = first ? 0 : dim; k < c.components; k++)
            add_convected_scalar(term, cell, &flow->fields[1 + first + k - dim], &w, c.value[k],
                                 out.value[k]);
        out.components = dim;
        if (first == 0)
            term_add(cell, &out);
    }
    return (Lanes){0};
}

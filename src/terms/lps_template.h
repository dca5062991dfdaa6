/* The cells' work for LPS, in one precision. */
#include "terms/lps.h"

INLINE void velocity_terms(const int dim, const Mapping mapping, const CellField *w,
                           const CellField *u, const CellField *terms, int size)
{
    for (int q = 0; q < size; q++) {
        Vec advecting[3], gradient[3][3];
        point_value(dim, w, q, advecting);
        point_jacobian(dim, &mapping, u, q, gradient);
        lps_at_point(dim, terms, q, advecting, gradient);
    }
}

/* Tests `terms` with w . grad v and div v, through the gradients of `out`. */
INLINE void test_terms(const int dim, const Mapping mapping, const CellField *w,
                       const CellField *terms, const CellField *out, int size)
{
    const bool convects = terms->components >= dim, diverges = terms->components != dim;
    for (int q = 0; q < size; q++) {
        Vec advecting[3];
        point_value(dim, w, q, advecting);
        const Vec divergence = diverges ? terms->value[terms->components - 1][q] : (Vec){0};
        EACH (c, dim) {
            const Vec term = convects ? terms->value[c][q] : (Vec){0};
            Vec flux[3];
            EACH (d, dim)
                flux[d] = term * advecting[d];
            flux[c] += divergence;
            point_submit(dim, &mapping, out, c, q, flux);
        }
    }
}

INLINE void scalar_term(const int dim, const Mapping mapping, const CellField *w,
                        const CellField *c, int size)
{
    for (int q = 0; q < size; q++) {
        Vec advecting[3], gradient[3];
        point_value(dim, w, q, advecting);
        point_gradient(dim, &mapping, c, 0, q, gradient);
        c->value[0][q] = dot(dim, advecting, gradient);
    }
}

INLINE void test_scalar(const int dim, const Mapping mapping, const CellField *w,
                        const CellField *c, int size)
{
    for (int q = 0; q < size; q++) {
        Vec flux[3];
        EACH (d, dim)
            flux[d] = c->value[0][q] * w->value[d][q];
        point_submit(dim, &mapping, c, 0, q, flux);
    }
}

CellField lps_of_scalar(const Flow *flow, Batch *batch, const Mapping *mapping, const CellField *w,
                        const Real *scalar)
{
    const Grid *grid = flow->grid;
    CellField c = cell_read(batch, grid->space, scalar, 1);
    cell_differentiate(batch, grid_nodes(grid), &c);
    BY_DIM(grid->dim, scalar_term, *mapping, w, &c, grid->space->size);
    return c;
}

#define EACH_STABILISED_SCALAR(term, pass, field)                                                  \
    EACH_PASS_SCALAR (pass, field)                                                                 \
        if ((term)->subject != ON_VELOCITY)

/* An explicit term has the velocity of its own estimate. */
static CellField read_advecting(const Term *term, const TermCell *cell)
{
    const Space *space = cell->pass->flow->grid->space;
    const Real *w =
        term->is_implicit ? cell->advecting : cell->in - cell->pass->first * space->stride;
    return cell_read(cell->batch, space, w, space->dim);
}

static void read_weights(const Pass *pass, const Transported *field, const Batch *batch,
                         Vec weights[4])
{
    Lanes halves[2][4];
    for (int k = 0; k <= IS_SINGLE; k++) {
        const Batch half = batch_half(batch, k);
        lps_weights(pass, field, &half, halves[k]);
    }
    for (int c = 0; c < 4; c++)
        weights[c] = vec_join((Lanes[]){halves[0][c], halves[IS_SINGLE][c]});
}

static CellField evaluate(const TermCell *cell, const CellField *w, CellField *u)
{
    const Flow *flow = cell->pass->flow;
    const int size = flow->grid->space->size;
    cell_differentiate(cell->batch, grid_nodes(flow->grid), u);
    const Fluctuation part = lps_part(flow, flow->fields);
    const CellField values = fluctuation_room(&part, cell->batch);
    BY_DIM(flow->grid->dim, velocity_terms, *cell->mapping, w, u, &values, size);
    return values;
}

typedef struct {
    const Term *term;
    TermCell cell;
} Projection;

static void project_batch(void *context, Batch *batch)
{
    const Projection *job = context;
    const Term *term = job->term;
    const Pass *pass = job->cell.pass;
    const Flow *flow = pass->flow;
    const Mapping mapping = grid_mapping(flow->grid, batch);
    TermCell cell = job->cell;
    cell.batch = batch;
    cell.mapping = &mapping;
    const CellField w = read_advecting(term, &cell);
    EACH_STABILISED_SCALAR (term, pass, field) {
        Batch inner = *batch;
        const Fluctuation part = lps_part(flow, field);
        const CellField c =
            lps_of_scalar(flow, &inner, &mapping, &w, cell.in + pass_offset(pass, field));
        fluctuation_collect(&part, &inner, &c);
        if (IS_SINGLE)
            memcpy(fluctuation_room(&part, &inner).value[0], c.value[0],
                   flow->grid->space->size * sizeof(Vec));
    }
    if (!term_has_velocity(term, pass))
        return;
    const Fluctuation part = lps_part(flow, flow->fields);
    CellField u = term->is_implicit ? term_read(&cell) : w;
    const CellField values = evaluate(&cell, &w, &u);
    fluctuation_collect(&part, batch, &values);
}

/* The term's data become the part of the projection that the pass has. */
Target TYPED(lps_begin)(const Term *term, const Pass *pass, const void *in)
{
    const Flow *flow = pass->flow;
    const int dim = flow->grid->dim, before = flow->lps_of_velocity;
    const int first = pass->first ? before + pass->first - dim : 0;
    const int end =
        term->subject == ON_VELOCITY ? before : before + pass->first + pass->count - dim;
    Fluctuation *part = term->data;
    *part = fluctuation_part(flow->TYPED(lps), first, end - first);
    const void *advecting =
        IS_SINGLE ? (const void *)pass->narrow_advecting : pass->step->advecting;
    Projection job = {term, {pass, in, advecting}};
    if (!lps_is_surveyed(flow->settings))
        loop_run(flow->grid->cells,
                 &(Loop){project_batch, &job, IS_SINGLE, {fluctuation_mean_target(part)}});
    return fluctuation_adjoint_target(part);
}

/* Tests a scalar's values with w . grad v. */
static void add_scalar(const TermCell *cell, Batch *batch, const Transported *field,
                       const CellField *w, const CellField *c)
{
    const Grid *grid = cell->pass->flow->grid;
    BY_DIM(grid->dim, test_scalar, *cell->mapping, w, c, grid->space->size);
    cell_integrate(batch, grid_nodes(grid), c, false);
    cell_add(batch, grid->space, c, cell->out + pass_offset(cell->pass, field));
}

#ifdef SINGLE
static Vec weigh_kept(const TermCell *cell, const Transported *field)
{
    Vec weights[4];
    const Fluctuation part = lps_part(cell->pass->flow, field);
    const CellField values = fluctuation_room(&part, cell->batch);
    read_weights(cell->pass, field, cell->batch, weights);
    return fluctuation_weigh(&part, cell->batch, cell->mapping, weights, &values);
}

/* The values are kept, to be tested together with the remainder. */
Lanes lps_own_part_single(const Term *term, TermCell *cell)
{
    EACH_STABILISED_SCALAR (term, cell->pass, field)
        weigh_kept(cell, field);
    return (Lanes)(term_has_velocity(term, cell->pass) ? weigh_kept(cell, cell->pass->flow->fields)
                                                       : (Vec){0});
}
#else
Lanes lps_own_part(const Term *term, TermCell *cell)
{
    const Pass *pass = cell->pass;
    const Flow *flow = pass->flow;
    const CellField w = read_advecting(term, cell);
    Vec weights[4];
    EACH_STABILISED_SCALAR (term, pass, field) {
        Batch inner = *cell->batch;
        const Fluctuation part = lps_part(flow, field);
        const CellField c =
            lps_of_scalar(flow, &inner, cell->mapping, &w, cell->in + pass_offset(pass, field));
        read_weights(pass, field, &inner, weights);
        fluctuation_weigh(&part, &inner, cell->mapping, weights, &c);
        add_scalar(cell, &inner, field, &w, &c);
    }
    if (!term_has_velocity(term, pass))
        return (Lanes){0};
    const Fluctuation part = lps_part(flow, flow->fields);
    CellField u = term->is_implicit ? term_read(cell) : w;
    const CellField values = evaluate(cell, &w, &u);
    read_weights(pass, flow->fields, cell->batch, weights);
    const Vec dissipation = fluctuation_weigh(&part, cell->batch, cell->mapping, weights, &values);
    BY_DIM(flow->grid->dim, test_terms, *cell->mapping, &w, &values, &u, flow->grid->space->size);
    cell_integrate(cell->batch, grid_nodes(flow->grid), &u, false);
    term_add(cell, &u);
    return dissipation;
}
#endif

Lanes TYPED(lps_remainder)(const Term *term, TermCell *cell)
{
    const Flow *flow = cell->pass->flow;
    const int size = flow->grid->space->size;
    const CellField w = read_advecting(term, cell);
    EACH_STABILISED_SCALAR (term, cell->pass, field) {
        Batch inner = *cell->batch;
        const Fluctuation part = lps_part(flow, field);
        CellField c = fluctuation_remainder(&part, &inner);
        cell_gradients(&inner, &c, size);
        add_scalar(cell, &inner, field, &w, &c);
    }
    if (!term_has_velocity(term, cell->pass))
        return (Lanes){0};
    const Fluctuation part = lps_part(flow, flow->fields);
    CellField *out = term_sum(cell);
    const CellField values = fluctuation_remainder(&part, cell->batch);
    cell_gradients(cell->batch, out, size);
    BY_DIM(flow->grid->dim, test_terms, *cell->mapping, &w, &values, out, size);
    cell_integrate(cell->batch, grid_nodes(flow->grid), out, true);
    return (Lanes){0};
}

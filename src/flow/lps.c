#include "flow/lps.h"

int lps_velocity_components(const FlowSettings *settings, int dim)
{
    const bool *terms = settings->lps.terms;
    return dim * (terms[LPS_CONVECTION] && settings->equations == EQUATIONS_NAVIER_STOKES) +
           terms[LPS_DIVERGENCE];
}

INLINE void velocity_terms(const int dim, const Mapping mapping, const CellField *w,
                           const CellField *u, const CellField *terms, int size)
{
    for (int q = 0; q < size; q++) {
        Lanes advecting[3], gradient[3][3];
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
        Lanes advecting[3];
        point_value(dim, w, q, advecting);
        const Lanes divergence = diverges ? terms->value[terms->components - 1][q] : (Lanes){0};
        EACH (c, dim) {
            const Lanes term = convects ? terms->value[c][q] : (Lanes){0};
            Lanes flux[3];
            EACH (d, dim)
                flux[d] = term * advecting[d];
            flux[c] += divergence;
            point_submit(dim, &mapping, out, c, q, flux);
        }
    }
}

static CellField read_advecting(const Terms *terms, Batch *batch)
{
    const Grid *grid = terms->flow->grid;
    return cell_read(batch, grid->space, terms->lagged ? terms->stabilised : terms->step->advecting,
                     grid->dim);
}

static CellField evaluate(const Terms *terms, Batch *batch, const Mapping *mapping,
                          const CellField *w, CellField *u)
{
    const Grid *grid = terms->flow->grid;
    const int size = grid->space->size;
    cell_differentiate(batch, grid->geometry->nodes, u);
    const CellField values =
        cell_values(batch, terms->flow->solver->velocity_buffer->components, size);
    BY_DIM(grid->dim, velocity_terms, *mapping, w, u, &values, size);
    return values;
}

static void project_batch(void *context, Batch *batch)
{
    const Terms *terms = context;
    const Grid *grid = terms->flow->grid;
    const Mapping mapping = geometry_mapping(grid->geometry, batch, grid->geometry->nodes);
    const CellField w = read_advecting(terms, batch);
    CellField u = cell_read(batch, grid->space, terms->stabilised, grid->dim);
    const CellField values = evaluate(terms, batch, &mapping, &w, &u);
    buffer_collect(terms->flow->solver->velocity_buffer, batch, &values);
}

void lps_velocity_project(const Terms *terms)
{
    const Target target = buffer_mean_target(terms->flow->solver->velocity_buffer);
    loop_run(terms->flow->grid->cells,
             &(Loop){.work = project_batch, .context = (void *)terms, .targets = {target}});
}

Lanes lps_velocity_begin(const Terms *terms, Batch batch, const Mapping *mapping, CellField *u)
{
    const Grid *grid = terms->flow->grid;
    const CellField w = terms->lagged ? *u : read_advecting(terms, &batch);
    const CellField values = evaluate(terms, &batch, mapping, &w, u);
    Lanes weights[4];
    lps_velocity_weights(terms, &batch, weights);
    const Lanes dissipation =
        buffer_fluctuate(terms->flow->solver->velocity_buffer, &batch, mapping, weights, &values);
    BY_DIM(grid->dim, test_terms, *mapping, &w, &values, u, grid->space->size);
    cell_integrate(&batch, grid->geometry->nodes, u, false);
    return dissipation;
}

void lps_velocity_end(const Terms *terms, Batch batch, const Mapping *mapping, CellField *out)
{
    const Grid *grid = terms->flow->grid;
    const CellField w = read_advecting(terms, &batch);
    const CellField values = buffer_remainder(terms->flow->solver->velocity_buffer, &batch);
    cell_gradients(&batch, out, grid->space->size);
    BY_DIM(grid->dim, test_terms, *mapping, &w, &values, out, grid->space->size);
    cell_integrate(&batch, grid->geometry->nodes, out, true);
}

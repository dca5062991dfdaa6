/* Convection, integrated with enough Gauss points that it is free of aliasing on affine cells.
 *
 * The velocity has (w . grad u + (div w) u / 2, v), which does no work. A scalar has
 * (w . grad c, v), which keeps a uniform value even where div w is not quite 0. What that form
 * loses of the scalar's total is given back as a uniform source. */
#include "terms/convection.h"

/* A net flow through the boundaries is the velocity's error, and must not make the result depend on
 * the scalar's zero. So what crosses counts from the mean. */
static void restore_totals(const Term *term, const Pass *pass)
{
    const Convecting *self = term->data;
    const Grid *grid = pass->flow->grid;
    const size_t n_scalars = pass->flow->settings->n_scalars;
    EACH_PASS_SCALAR (pass, field) {
        double sums[N_TOTALS] = {0};
        for (size_t b = 0; b < 2 * (size_t)grid->cells->n_groups; b++)
            for (int s = 0; s < N_TOTALS; s++)
                sums[s] += self->totals[b * n_scalars + field->first - grid->dim][s];
        cells_reduce(grid->cells, sums, N_TOTALS, MPI_SUM);
        const double volume = grid->geometry->volume;
        pass->uniform[field->first - pass->first] +=
            (sums[DEFECT] + sums[AMOUNT] / volume * sums[CROSSING]) / volume;
    }
}

static void prepare(Term *term, const Flow *flow, Step *step)
{
    (void)flow;
    term->estimate = step->is_long ? AT_NOTHING : AT_EXTRAPOLATION;
}

ConvectionKernel *convection_kernel_create(const Flow *flow, bool single)
{
    const Space *space = flow->grid->space;
    const int n = space->degree + 1;
    Rule *rule =
        rule_create(space->dim, space->degree, POINTS_GAUSS, CONVECTION_POINTS(n), BACKEND_PLAIN);
    ConvectionKernel *kernel = KEEP(flow->pool, memory_aligned(1, sizeof *kernel));
    convection_kernel_set(kernel, space->dim, n, rule->interpolate.matrix.full,
                          rule->derivative.matrix.full, rule->weights, single,
                          space->cells->backend);
    rule_free(rule);
    return kernel;
}

static Term make(const Flow *flow, bool single)
{
    const FlowSettings *settings = flow->settings;
    const Space *space = flow->grid->space;
    Convecting *self = KEEP(flow->pool, NEW(Convecting, 1));
    self->kernel = convection_kernel_create(flow, single);
    self->totals =
        KEEP(flow->pool, memory_zeroed(2 * (size_t)space->cells->n_groups * settings->n_scalars,
                                       sizeof *self->totals));
    return (Term){self,
                  AT_EXTRAPOLATION,
                  settings->convection == CONVECTION_SEMI_IMPLICIT,
                  settings->equations == EQUATIONS_NAVIER_STOKES ? ON_ALL : ON_SCALARS,
                  .prepare = prepare,
                  .second = single ? convection_work_cell_single : convection_work_cell,
                  .end = restore_totals,
                  .is_single = single};
}

bool convection_term(Flow *flow, Term *term)
{
    if (!has_convection(flow->settings))
        return false;
    *term = make(flow, has_single_terms(flow->settings));
    if (term->is_implicit)
        term_keep_twin(flow, term, make(flow, true));
    return true;
}

/* A term of the transport equations, beside inertia, molecular diffusion and the pressure. With its
 * coefficients frozen it is linear, so one function evaluates it and serves as an operator.
 *
 * A file of this folder makes a term by defining `bool NAME_term(Flow *, Term *)`, which returns
 * whether the case wants it. The build finds that function, and the terms run in the order of their
 * files' names. */
#ifndef WHORL_TERMS_TERM_H
#define WHORL_TERMS_TERM_H

#include "boundaries/conditions.h"
#include "state/step.h"

typedef enum {
    PASS_ESTIMATE, /* each term at its estimate, before the step has solved for anything */
    PASS_RESIDUAL, /* the same, but implicit terms at the step's present unknowns */
    PASS_OPERATOR  /* the implicit terms alone, on a correction */
} Purpose;

/* One evaluation of the terms, for `count` components of the transported fields from `first` on. */
typedef struct {
    const Flow *flow;
    const Step *step;
    Purpose purpose;
    int first, count;
    bool is_fresh;    /* the step's first, which updates coefficients */
    const double *in; /* the correction */
    double *uniform;  /* [component]: a source, the same everywhere, that the caller is to add */
    const float *narrow_advecting; /* for the terms of single precision */
} Pass;

/* A term's work in one batch. `in` is the field on which it acts, from the pass's first component.
 */
typedef struct {
    const Pass *pass;
    const Real *in, *advecting;
    Real *out;
    Batch *batch;
    const Mapping *mapping;
    CellField sum; /* the integrals of all terms so far, for the velocity; empty at first */
} TermCell;

typedef struct Term Term;

/* Adds the term, tested with v: for the velocity to the cell's sum, and for a scalar to its `out`.
 * Returns the velocity's dissipation. */
typedef Lanes TermWork(const Term *term, TermCell *cell);

/* Any function may be NULL. */
struct Term {
    void *data; /* the term's own */
    /* Where it is evaluated before the step's unknowns are known. */
    enum { AT_NOTHING, AT_NEWEST_LEVEL, AT_FIRST_GUESS, AT_EXTRAPOLATION } estimate;
    bool is_implicit;
    enum { ON_VELOCITY, ON_SCALARS, ON_ALL } subject;
    Account account; /* of the energy budget */
    void (*prepare)(Term *term, const Flow *flow,
                    Step *step); /* before a step, and after its estimate */
    /* A pass has two loops over the cells. `begin` comes before them, and may return a field in
     * another space to which the first one adds, for the second to read. */
    Target (*begin)(const Term *term, const Pass *pass, const void *in);
    TermWork *first, *second;
    void (*end)(const Term *term, const Pass *pass);
    /* Its functions come from a file of single precision, and only the second adds to the result.
     */
    bool is_single;
    /* For a term that is always implicit: the same in single precision, or NULL. */
    const Term *twin;
};

typedef bool TermMaker(Flow *flow, Term *term);

static inline void term_keep_twin(const Flow *flow, Term *term, Term twin)
{
    Term *kept = KEEP(flow->pool, NEW(Term, 1));
    *kept = twin;
    term->twin = kept;
}

static inline bool term_has_velocity(const Term *term, const Pass *pass)
{
    return pass->first == 0 && term->subject != ON_SCALARS;
}

/* The scalars of a pass, and each one's place in its vectors. */
#define EACH_PASS_SCALAR(pass, field)                                                              \
    EACH_SCALAR ((pass)->flow, field)                                                              \
        if (field->first >= (pass)->first && field->first < (pass)->first + (pass)->count)

static inline size_t pass_offset(const Pass *pass, const Transported *field)
{
    return (field->first - pass->first) * pass->flow->grid->space->stride;
}

/* The velocity on which the term acts. */
static inline CellField term_read(const TermCell *cell)
{
    const Grid *grid = cell->pass->flow->grid;
    return cell_read(cell->batch, grid->space, cell->in, grid->dim);
}

/* Adds integrals to the sum, which may take over their arrays. */
static inline void term_add(TermCell *cell, const CellField *part)
{
    for (int c = 0; c < cell->sum.components; c++)
        for (int q = 0; q < cell->pass->flow->grid->space->size; q++)
            cell->sum.value[c][q] += part->value[c][q];
    if (cell->sum.components == 0)
        cell->sum = *part;
}

/* The sum, to add to in place. */
static inline CellField *term_sum(TermCell *cell)
{
    const Space *space = cell->pass->flow->grid->space;
    if (cell->sum.components == 0)
        cell->sum = cell_zeros(cell->batch, space->dim, space->size);
    return &cell->sum;
}

#endif

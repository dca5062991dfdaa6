#include "linear/gmres.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "linear/blocks.h"

#include <float.h>
#include <string.h>

enum { LEAST_BASIS = 24, MOST_BASIS = 250, MAX_ITERATIONS = 20000 };
static const double BASIS_BYTES = 400e6; /* for each rank */

/* What one cycle can gain with a basis in single precision. */
static const double CYCLE_REDUCTION = 4e-6;

struct Gmres {
    const Space *space;
    int components, length;
    double *residual, *solution, *correction, *product;
    float *basis[MOST_BASIS + 1], *search[MOST_BASIS];
    double (*columns)[MOST_BASIS + 1];
};

static float *narrow_at(const Gmres *gmres, float **place)
{
    return *place ? *place : (*place = field_create_single(gmres->space, gmres->components));
}

static double *wide_at(const Gmres *gmres, double **place)
{
    return *place ? *place : (*place = field_create(gmres->space, gmres->components));
}

Gmres *gmres_create(const Space *space, int components)
{
    Gmres *gmres = NEW(Gmres, 1);
    const double bytes = 2.0 * sizeof(float) * components * (double)space->n_global;
    const double length = BASIS_BYTES * space->cells->n_ranks / bytes;
    gmres->space = space;
    gmres->components = components;
    gmres->length = (int)fmax(LEAST_BASIS, fmin(MOST_BASIS, length));
    gmres->columns = memory_zeroed(gmres->length, sizeof *gmres->columns);
    wide_at(gmres, &gmres->residual);
    wide_at(gmres, &gmres->solution);
    return gmres;
}

void gmres_free(Gmres *gmres)
{
    if (!gmres)
        return;
    for (int k = 0; k <= gmres->length; k++)
        free(gmres->basis[k]);
    for (int k = 0; k < gmres->length; k++)
        free(gmres->search[k]);
    void *arrays[] = {gmres->residual, gmres->solution, gmres->correction,
                      gmres->product,  gmres->columns,  gmres};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

double *gmres_residual(const Gmres *gmres)
{
    return gmres->residual;
}

double *gmres_solution(const Gmres *gmres)
{
    return gmres->solution;
}

/* Classical Gram-Schmidt on basis[k], repeated if most of it cancels. A good preconditioner leaves
 * it near the vector before, which is therefore subtracted first. */
static void orthonormalise(const Gmres *gmres, const System *system, int k, double *column)
{
    memset(column, 0, (k + 1) * sizeof *column);
    column[k - 1] = 1;
    for (int pass = 0; pass < 2; pass++) {
        double dots[MOST_BASIS + 1];
        blocks_products(system, gmres->basis[k], pass == 0, gmres->basis, k, dots);
        double left = dots[k];
        for (int j = 0; j < k; j++) {
            left -= dots[j] * dots[j];
            column[j] += dots[j];
        }
        const bool last = pass == 1 || left > 0.4 * dots[k];
        column[k] = sqrt(fmax(left, 0));
        const double scale = last && left > 0 ? 1 / column[k] : 1;
        for (int j = 0; j < k; j++)
            dots[j] *= -scale;
        blocks_combine(system, gmres->basis[k], scale, gmres->basis, dots, k);
        if (last)
            return;
    }
}

static void rotate(const double turn[2], double *pair)
{
    const double first = turn[0] * pair[0] + turn[1] * pair[1];
    pair[1] = turn[0] * pair[1] - turn[1] * pair[0];
    pair[0] = first;
}

/* A sum of search directions, without what rounding has left against the constraints and between
 * ranks. */
static void sum_directions(const System *system, double *sum, float *const *directions,
                           const double *factors, int count)
{
    const Block *first = system->blocks, *second = first + 1;
    blocks_widen(system, sum, directions, factors, count);
    constraints_apply_all(system->constraints, sum);
    exchange_agree_as(system->constraints->components > 1 ? TURNS_AS_VECTOR : TURNS_NOT,
                      first->space, sum, first->components);
    if (second->space)
        exchange_agree(second->space, sum + first->components * first->space->stride,
                       second->components);
}

static void extend_basis(Gmres *gmres, const System *system, bool is_single, int k, double enough)
{
    float *search = narrow_at(gmres, &gmres->search[k]);
    float *next = narrow_at(gmres, &gmres->basis[k + 1]);
    system->precondition(system->context, gmres->basis[k], search, enough);
    if (is_single) {
        system->apply_single(system->context, search, next);
    } else {
        sum_directions(system, wide_at(gmres, &gmres->correction), &search, (double[]){1}, 1);
        system->apply(system->context, gmres->correction, wide_at(gmres, &gmres->product));
        blocks_narrow(system, next, 1, gmres->product);
    }
    orthonormalise(gmres, system, k + 1, gmres->columns[k]);
}

typedef struct {
    bool is_single;
    int length;
    double norm, target;
} Cycle;

/* Sets `correction`. The outcome's residual is that of the recurrence. */
static Outcome run_cycle(Gmres *gmres, const System *system, Cycle cycle, double *correction)
{
    double turns[MOST_BASIS][2], rhs[MOST_BASIS + 1] = {cycle.norm};
    blocks_narrow(system, narrow_at(gmres, &gmres->basis[0]), 1 / cycle.norm, gmres->residual);
    int k = 0;
    for (; k < cycle.length && fabs(rhs[k]) > cycle.target; k++) {
        extend_basis(gmres, system, cycle.is_single, k, cycle.target / fabs(rhs[k]));
        double *column = gmres->columns[k];
        for (int j = 0; j < k; j++)
            rotate(turns[j], column + j);
        const double length = hypot(column[k], column[k + 1]);
        turns[k][0] = column[k] / length;
        turns[k][1] = column[k + 1] / length;
        rotate(turns[k], column + k);
        rotate(turns[k], rhs + k);
    }
    for (int j = k - 1; j >= 0; j--) {
        rhs[j] /= gmres->columns[j][j];
        for (int i = 0; i < j; i++)
            rhs[i] -= gmres->columns[j][i] * rhs[j];
    }
    sum_directions(system, correction, gmres->search, rhs, k);
    return (Outcome){k, fabs(rhs[k])};
}

/* Whether the recurrence's residual can stand for the true one. */
static bool is_trusted(const System *system, Cycle cycle, const double *correction, double target)
{
    return !cycle.is_single || 8 * FLT_EPSILON * blocks_magnitude(system, correction) < target;
}

Outcome gmres_solve(Gmres *gmres, const System *system, double norm, double target)
{
    const int most = system->max_iterations ? system->max_iterations : MAX_ITERATIONS;
    Outcome outcome = {.residual = norm, .converged = norm <= target};
    Cycle cycle = {.is_single = system->apply_single != NULL};
    if (outcome.converged || !isfinite(norm))
        blocks_widen(system, gmres->solution, NULL, NULL, 0);
    while (!outcome.converged && isfinite(outcome.residual) && outcome.iterations < most) {
        cycle.norm = outcome.residual;
        cycle.target = fmax(target, CYCLE_REDUCTION * cycle.norm);
        cycle.length = (int)fmin(gmres->length, most - outcome.iterations);
        double *correction =
            outcome.iterations ? wide_at(gmres, &gmres->correction) : gmres->solution;
        const Outcome part = run_cycle(gmres, system, cycle, correction);
        if (system->max_iterations && !isfinite(part.residual)) {
            blocks_widen(system, correction, NULL, NULL, 0);
            outcome.iterations += part.iterations;
            break;
        }
        if (correction != gmres->solution)
            blocks_add(system, gmres->solution, 1, 1, correction);
        outcome = (Outcome){outcome.iterations + part.iterations, part.residual, true};
        if (part.residual <= target && is_trusted(system, cycle, correction, target))
            break;
        system->apply(system->context, correction, wide_at(gmres, &gmres->product));
        blocks_add(system, gmres->residual, 1, -1, gmres->product);
        outcome.residual = system_norm(system, gmres->residual);
        outcome.converged = outcome.residual <= target;
        const bool gained = outcome.residual < 0.995 * cycle.norm;
        if (!gained && !cycle.is_single)
            break;
        cycle.is_single &= gained && outcome.residual < fmax(2 * part.residual, 1e-3 * cycle.norm);
    }
    return outcome;
}

/* The nodes are not evenly spaced, so the waves are summed
 * directly, one axis at a time: nodes on a plane or a line share the sums along the other axes. */
#include "measure/random_waves.h"

#include "base/memory.h"
#include "fem/exchange.h"
#include "measure/fourier.h"

#include <string.h>

typedef double complex Amplitude[3];

typedef struct {
    const MeshSettings *box;
    const Grid *grid;
    Shells shells;
    int last_shell, seed;
    int most[3];        /* periods along each axis */
    double *factors;    /* [shell]: of each of its waves */
    const Fourier *old; /* [component]: the waves; or NULL for random ones of size 1 */
} Waves;

typedef struct {
    int64_t plane, line; /* its z and y, less their rounding */
    int32_t node;
    double complex turn, phase; /* along x: of one period, and of those in hand */
} Place;

int waves_last_shell(const MeshSettings *box, int degree)
{
    const Shells shells = shells_of(box);
    double cut_off = INFINITY;
    for (int d = 0; d < box->box_dim; d++)
        cut_off = fmin(cut_off, ldexp(box->cells[d] * shells.unit[d] * degree, box->refine - 1));
    return (int)(cut_off - 0.5 + 1e-9);
}

static double complex random_normal(uint64_t hash, int index)
{
    const double radius = (double)((split_mix(hash, 2 * index + 1) >> 11) + 1) * 0x1p-53;
    const double angle = (double)(split_mix(hash, 2 * index + 2) >> 11) * 0x1p-52 * M_PI;
    return sqrt(-log(radius)) * cexp(I * angle);
}

/* A unit vector across the wave. It depends only on the seed and the periods, so every mesh has the
 * same large eddies. */
static void set_direction(const Waves *waves, const int periods[3], Amplitude amplitude)
{
    const int dim = waves->grid->dim;
    uint64_t hash = split_mix(waves->seed, 1);
    for (int d = 0; d < dim; d++)
        hash = split_mix(hash + periods[d], 1);
    double k[3], square = 0, norm = 0;
    double complex along = 0;
    for (int d = 0; d < dim; d++) {
        k[d] = periods[d] * waves->shells.unit[d];
        amplitude[d] = random_normal(hash, d);
        along += k[d] * amplitude[d];
        square += k[d] * k[d];
    }
    for (int d = 0; d < dim; d++) {
        amplitude[d] -= along / square * k[d];
        norm += creal(amplitude[d] * conj(amplitude[d]));
    }
    for (int d = 0; d < dim; d++)
        amplitude[d] /= sqrt(norm);
}

/* Of a wave and its mirror image only one gets an amplitude, which stands for both. */
static void set_amplitude(const Waves *waves, const int periods[3], Amplitude amplitude)
{
    const int shell = shell_of(&waves->shells, periods);
    const int leading = periods[0] ? periods[0] : periods[1] ? periods[1] : periods[2];
    if (leading < 0 || shell > waves->last_shell || waves->factors[shell] == 0)
        return;
    if (!waves->old)
        set_direction(waves, periods, amplitude);
    for (int d = 0; d < waves->grid->dim; d++)
        amplitude[d] = (leading ? 2 : 1) * waves->factors[shell] *
                       (waves->old ? fourier_at(&waves->old[d], periods) : amplitude[d]);
}

/* A node's phase in the longest wave along an axis. */
static double angle_of(const Waves *waves, int32_t node, int axis)
{
    double x[3];
    grid_node(waves->grid, node, x);
    return (x[axis] - waves->box->lower[axis]) * waves->shells.unit[axis] * waves->shells.width;
}

static int compare_places(const void *first, const void *second)
{
    const Place *a = first, *b = second;
    if (a->plane != b->plane)
        return a->plane < b->plane ? -1 : 1;
    return a->line != b->line ? (a->line < b->line ? -1 : 1) : a->node - b->node;
}

static Place *sorted_places(const Waves *waves)
{
    const int32_t count = waves->grid->space->n_nodes;
    Place *places = NEW(Place, count);
    for (int32_t i = 0; i < count; i++)
        places[i] =
            (Place){llround(0x1p40 * angle_of(waves, i, 2)),
                    llround(0x1p40 * angle_of(waves, i, 1)), i, cexp(I * angle_of(waves, i, 0)), 1};
    qsort(places, count, sizeof *places, compare_places);
    return places;
}

/* Sums `count` rows of the waves along an axis, at a node. */
static void sum_along(const Waves *waves, int axis, int32_t node, int count, Amplitude *rows,
                      Amplitude *sums)
{
    const int most = waves->most[axis], length = 2 * most + 1;
    const double angle = angle_of(waves, node, axis);
    const double complex turn = cexp(I * angle), start = cexp(-I * angle * most);
    for (int row = 0; row < count; row++, rows += length) {
        double complex phase = start;
        sums[row][0] = sums[row][1] = sums[row][2] = 0;
        for (int j = 0; j < length; j++, phase *= turn)
            for (int d = 0; d < 3; d++)
                sums[row][d] += phase * rows[j][d];
    }
}

/* Adds the waves that have one number of periods along x, as slice[y][z], and turns to the next. */
static void add_slice(const Waves *waves, Amplitude *slice, Place *places, double *velocity)
{
    const Space *space = waves->grid->space;
    Amplitude *on_plane = NEW(Amplitude, 2 * waves->most[1] + 1), on_line = {0};
    for (Place *place = places; place < places + space->n_nodes; place++) {
        const bool new_plane = place == places || place->plane != place[-1].plane;
        if (new_plane)
            sum_along(waves, 2, place->node, 2 * waves->most[1] + 1, slice, on_plane);
        if (new_plane || place->line != place[-1].line)
            sum_along(waves, 1, place->node, 1, on_plane, &on_line);
        for (int d = 0; d < space->dim; d++)
            velocity[d * space->stride + place->node] += creal(place->phase * on_line[d]);
        place->phase *= place->turn;
    }
    free(on_plane);
}

static void add_waves(const Waves *waves, double *velocity)
{
    const Space *space = waves->grid->space;
    const int *most = waves->most, count = (2 * most[1] + 1) * (2 * most[2] + 1);
    Place *places = sorted_places(waves);
    Amplitude *slice = NEW(Amplitude, count);
    for (int a = 0; a <= most[0]; a++) {
        Amplitude *next = memset(slice, 0, count * sizeof *slice);
        for (int b = -most[1]; b <= most[1]; b++)
            for (int c = -most[2]; c <= most[2]; c++)
                set_amplitude(waves, (int[]){a, b, c}, *next++);
        if (waves->old)
            cells_reduce(space->cells, (double *)slice, 6 * count, MPI_SUM);
        add_slice(waves, slice, places, velocity);
    }
    exchange_agree(space, velocity, space->dim);
    free(slice);
    free(places);
}

/* The factors start as the formula's densities. They are NULL if one of those is of no use. */
static Waves waves_of(const MeshSettings *box, const Grid *grid, const Formula *density,
                      Error *error)
{
    Waves waves = {box, grid, shells_of(box), waves_last_shell(box, grid->space->degree)};
    for (int d = 0; d < grid->dim; d++)
        waves.most[d] = (int)((waves.last_shell + 0.5) / waves.shells.unit[d]);
    double *values = NEW(double, waves.last_shell + 1);
    for (int shell = 1; shell <= waves.last_shell; shell++) {
        const double k = shell * waves.shells.width;
        formula_evaluate_with(density, (double[3]){0}, 0, &k, &values[shell]);
        if (!isfinite(values[shell]) || values[shell] < 0) {
            error_at(error, formula_origin(density),
                     "the spectrum is %g at k = %g; it must be finite, and 0 or more",
                     values[shell], k);
            free(values);
            return waves;
        }
    }
    waves.factors = values;
    return waves;
}

bool waves_set_random(const MeshSettings *box, const Grid *grid, const Formula *density, int seed,
                      double *velocity, Error *error)
{
    Waves waves = waves_of(box, grid, density, error);
    if (!waves.factors)
        return false;
    for (int shell = 1; shell <= waves.last_shell; shell++)
        waves.factors[shell] =
            sqrt(2 * waves.factors[shell] * waves.shells.width / shell_room(&waves.shells, shell));
    waves.seed = seed;
    field_fill(grid->space, grid->dim, velocity, 0);
    add_waves(&waves, velocity);
    free(waves.factors);
    return true;
}

/* Only the change is interpolated at the nodes, so what lies beyond the last shell stays. */
bool waves_rescale(const MeshSettings *box, const Grid *grid, const Formula *density,
                   double *velocity, Error *error)
{
    Waves waves = waves_of(box, grid, density, error);
    if (!waves.factors)
        return false;
    const Spectrum spectrum = spectrum_take(box, grid, velocity);
    for (int shell = 1; shell <= waves.last_shell; shell++) {
        const double found = spectrum_density(&spectrum, shell);
        waves.factors[shell] = found > 0 ? sqrt(waves.factors[shell] / found) - 1 : 0;
    }
    waves.factors[0] = -1; /* removes any mean flow */
    Fourier old[3] = {0};
    for (int d = 0; d < grid->dim; d++)
        old[d] = fourier_of(box, grid, velocity + d * grid->space->stride);
    waves.old = old;
    add_waves(&waves, velocity);
    for (int d = 0; d < grid->dim; d++)
        free(old[d].waves);
    free(spectrum.contents);
    free(waves.factors);
    return true;
}

#include "fem/sampler.h"

#include "base/memory.h"
#include "fem/evaluate.h"

Sampler *sampler_create(const Grid *grid, const Space *pressure_space, int n_scalars, int count,
                        const double (*points)[3])
{
    Sampler *sampler = NEW(Sampler, 1);
    *sampler = (Sampler){.velocity_space = grid->space,
                         .pressure_space = pressure_space,
                         .velocity_basis = basis_of(grid->dim, grid->space->degree),
                         .pressure_basis = basis_of(grid->dim, pressure_space->degree),
                         .count = count,
                         .width = grid->dim + 1 + n_scalars,
                         .locations = locate_points(grid, count, points),
                         .values = NEW(double, (size_t)count *(grid->dim + 1 + n_scalars))};
    return sampler;
}

void sampler_free(Sampler *sampler)
{
    if (!sampler)
        return;
    free(sampler->locations);
    free(sampler->values);
    free(sampler);
}

/* Sets the components from `column` on at this rank's points, and to 0 at the others. */
static void read_field(Sampler *sampler, const Space *space, const Basis *basis,
                       const double *field, int components, int column)
{
    CellField cell = {0};
    int32_t loaded = -1;
    for (int i = 0; i < sampler->count; i++) {
        const Location *location = &sampler->locations[i];
        double *values = sampler->values + (size_t)i * sampler->width + column;
        for (int c = 0; c < components; c++)
            values[c] = location->cell == CELL_NOWHERE ? NAN : 0;
        if (location->cell < 0)
            continue;
        const int32_t place = space->cells->place[location->cell];
        if (place / LANES != loaded) {
            loaded = place / LANES;
            Batch batch = cells_batch(space->cells, 0, loaded, false);
            cell = cell_read(&batch, space, field, components);
        }
        const Factors at = basis_at(basis, location->reference);
        for (int c = 0; c < components; c++)
            values[c] =
                basis_evaluate(basis, &at, (const double *)cell.value[c] + place % LANES, LANES);
    }
}

void sampler_read(Sampler *sampler, const double *velocity, const double *pressure, double density)
{
    const Cells *cells = sampler->velocity_space->cells;
    read_field(sampler, sampler->velocity_space, &sampler->velocity_basis, velocity, cells->dim, 0);
    read_field(sampler, sampler->pressure_space, &sampler->pressure_basis, pressure, 1, cells->dim);
    for (int c = cells->dim; c < sampler->width - 1; c++)
        read_field(sampler, sampler->velocity_space, &sampler->velocity_basis,
                   velocity + c * sampler->velocity_space->stride, 1, c + 1);
    cells_reduce(cells, sampler->values, sampler->count * sampler->width, MPI_SUM);
    for (int i = 0; i < sampler->count; i++)
        sampler->values[(size_t)i * sampler->width + cells->dim] *= density;
}

#include "measure/spectrum.h"

#include "base/memory.h"
#include "measure/fourier.h"

Shells shells_of(const MeshSettings *box)
{
    double longest = 0;
    for (int d = 0; d < box->box_dim; d++)
        longest = fmax(longest, box->upper[d] - box->lower[d]);
    Shells shells = {2 * M_PI / longest};
    for (int d = 0; d < box->box_dim; d++)
        shells.unit[d] = longest / (box->upper[d] - box->lower[d]);
    return shells;
}

/* Every rank visits all waves, so each can count them. */
static void add_component(const Fourier *fourier, Spectrum *spectrum)
{
    const int most[] = {fourier_most(fourier, 0), fourier_most(fourier, 1),
                        fourier_most(fourier, 2)};
    const bool is_first = !spectrum->contents;
    if (is_first) {
        spectrum->count = 1 + shell_of(&spectrum->shells, most);
        spectrum->contents = NEW(Shell, spectrum->count);
    }
    for (int c = most[2] ? 1 - most[2] : 0; c <= most[2]; c++)
        for (int b = 1 - most[1]; b <= most[1]; b++)
            for (int a = 0; a <= most[0]; a++) {
                const double complex wave = fourier_at(fourier, (int[]){a, b, c});
                const int with_mirror = a > 0 && a < most[0] ? 2 : 1;
                Shell *shell = &spectrum->contents[shell_of(&spectrum->shells, (int[]){a, b, c})];
                shell->waves += is_first * with_mirror;
                shell->energy += with_mirror * creal(wave * conj(wave)) / 2;
            }
}

Spectrum spectrum_take(const MeshSettings *box, const Grid *grid, const double *velocity)
{
    Spectrum spectrum = {shells_of(box)};
    for (int c = 0; c < grid->dim; c++) {
        const Fourier fourier = fourier_of(box, grid, velocity + c * grid->space->stride);
        add_component(&fourier, &spectrum);
        free(fourier.waves);
    }
    cells_reduce(grid->cells, &spectrum.contents->waves, 2 * spectrum.count, MPI_SUM);
    for (int n = 0; n < spectrum.count; n++)
        spectrum.contents[n].waves /= grid->cells->n_ranks;
    return spectrum;
}

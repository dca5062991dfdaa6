/* Energy spectra in a periodic box. Shell n holds the wave vectors whose length is nearest to n
 * times the lowest wavenumber of the box. */
#ifndef WHORL_MEASURE_SPECTRUM_H
#define WHORL_MEASURE_SPECTRUM_H

#include "fem/grid.h"

typedef struct {
    double width;   /* of a shell, and the wavenumber of shell 1 */
    double unit[3]; /* the lowest wavenumber along each axis, in widths; 0 for z in 2D */
} Shells;

Shells shells_of(const MeshSettings *box);

/* For a wave with so many periods along each axis. */
static inline int shell_of(const Shells *shells, const int periods[3])
{
    double square = 0;
    for (int d = 0; d < 3; d++)
        square += periods[d] * shells->unit[d] * periods[d] * shells->unit[d];
    /* The margin keeps rounding from deciding a tie. */
    return (int)(sqrt(square) + 0.5 + 1e-9);
}

/* The waves that a shell would hold if they filled it evenly. A true count is off by up to 40%. */
static inline double shell_room(const Shells *shells, int shell)
{
    const double *unit = shells->unit;
    return unit[2] > 0
               ? 4 * M_PI * (shell * (double)shell + 1.0 / 12) / (unit[0] * unit[1] * unit[2])
               : 2 * M_PI * shell / (unit[0] * unit[1]);
}

typedef struct {
    double waves, energy; /* their number, and their share of the mean of u.u / 2 */
} Shell;

typedef struct {
    Shells shells;
    int count;
    Shell *contents;
} Spectrum;

/* E(k), from the mean energy of a shell's waves. The mean flow has none. */
static inline double spectrum_density(const Spectrum *spectrum, int shell)
{
    const Shell own = spectrum->contents[shell];
    if (shell == 0 || own.waves == 0)
        return 0;
    return own.energy / own.waves * shell_room(&spectrum->shells, shell) / spectrum->shells.width;
}

/* Collective. The caller frees the contents. */
Spectrum spectrum_take(const MeshSettings *box, const Grid *grid, const double *velocity);

#endif

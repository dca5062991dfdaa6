/* spectrum.csv, which grows by a spectrum at a time. Not collective. */
#ifndef WHORL_OUTPUT_SPECTRA_H
#define WHORL_OUTPUT_SPECTRA_H

#include "measure/spectrum.h"

/* Returns once the rows are on the disk, so a later checkpoint can rely on them. */
bool spectra_append(const char *folder, double time, const Spectrum *spectrum, Error *error);

/* Drops the spectra after a time, and sets that of the last one that stays, or else -INFINITY. */
bool spectra_rewind(const char *folder, double time, double *last, Error *error);

#endif

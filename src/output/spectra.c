#include "output/spectra.h"

#include "base/memory.h"
#include "output/file.h"
#include "output/folder.h"

#include <errno.h>
#include <unistd.h>

static bool print_rows(FILE *stream, double time, const Spectrum *spectrum)
{
    if (ftell(stream) == 0)
        fputs("time,k,density,energy\n", stream);
    for (int n = 0; n < spectrum->count; n++)
        file_print_numbers(stream, 4,
                           (double[]){time, n * spectrum->shells.width,
                                      spectrum_density(spectrum, n), spectrum->contents[n].energy});
    const bool printed = !ferror(stream);
    return fclose(stream) == 0 && printed;
}

bool spectra_append(const char *folder, double time, const Spectrum *spectrum, Error *error)
{
    char *path = file_path(folder, SPECTRUM_FILE);
    FILE *stream = fopen(path, "a");
    const bool ok = (stream && print_rows(stream, time, spectrum) && file_sync(path)) ||
                    file_failed(path, error);
    free(path);
    return ok;
}

/* The bytes of the header and of the whole rows up to a time. */
static off_t length_until(FILE *stream, double time, double *last)
{
    char *line = NULL;
    size_t capacity = 0;
    off_t kept = 0;
    for (ssize_t length; (length = getline(&line, &capacity, stream)) > 0; kept += length) {
        const double own = kept > 0 ? strtod(line, NULL) : -INFINITY;
        if (line[length - 1] != '\n' || own > time)
            break;
        *last = own;
    }
    free(line);
    return kept;
}

bool spectra_rewind(const char *folder, double time, double *last, Error *error)
{
    char *path = file_path(folder, SPECTRUM_FILE);
    FILE *stream = fopen(path, "r");
    *last = -INFINITY;
    const bool ok =
        stream ? truncate(path, length_until(stream, time, last)) == 0 : errno == ENOENT;
    if (!ok)
        file_failed(path, error);
    if (stream)
        fclose(stream);
    free(path);
    return ok;
}

/* The chart of spectrum.csv, with a curve for each of a few times. */
#include "base/memory.h"
#include "output/file.h"
#include "output/folder.h"
#include "report/chart.h"
#include "report/markup.h"
#include "report/sections.h"

#include <math.h>
#include <string.h>

/* What lies further below a spectrum's peak is rounding, and would flatten the rest. */
static const double DEPTH = 1e-12;

typedef struct {
    double time, k, density;
} Sample;

/* False at the end of the file. Passes over the header, and any row that is not whole. */
static bool next_sample(FILE *file, Sample *sample)
{
    for (char line[160]; fgets(line, sizeof line, file);) {
        char *end;
        sample->time = strtod(line, &end);
        sample->k = *end == ',' ? strtod(end + 1, &end) : NAN;
        sample->density = *end == ',' ? strtod(end + 1, &end) : NAN;
        if (*end == ',' && strchr(end, '\n') && curve_can_show(sample->k) &&
            curve_can_show(sample->density))
            return true;
    }
    return false;
}

/* Each spectrum begins with the mean flow, which has no place on a logarithmic axis. */
static int count_spectra(FILE *file)
{
    int count = 0;
    for (Sample sample; next_sample(file, &sample);)
        count += sample.k == 0;
    rewind(file);
    return count;
}

/* Spreads the chart's curves evenly from the first spectrum to the last. */
static void read_curves(FILE *file, int n_spectra, int count, Column *columns)
{
    int index = 0, taken = 0;
    Column *column = NULL;
    for (Sample sample; next_sample(file, &sample);)
        if (sample.k == 0) {
            const bool wanted =
                taken < count && (int64_t)index++ * (count - 1) >= (int64_t)taken * (n_spectra - 1);
            column = wanted ? &columns[taken++] : NULL;
            if (column)
                column->name = memory_format("t = %s", markup_number(sample.time, 4).text);
        } else if (column) {
            column->max = fmax(column->max, sample.density);
            if (sample.density >= DEPTH * column->max)
                curve_add(&column->curve, sample.k, sample.density);
        }
}

void section_spectra(const Report *report, FILE *page)
{
    char *path = file_path(report->folder, SPECTRUM_FILE);
    FILE *file = fopen(path, "r");
    free(path);
    if (!file)
        return;
    const int n_spectra = count_spectra(file);
    Column columns[MAX_CURVES] = {0};
    Chart chart = {"Energy spectrum", false, "k", SCALE_LOGARITHMIC, SCALE_LOGARITHMIC};
    read_curves(file, n_spectra, n_spectra < MAX_CURVES ? n_spectra : MAX_CURVES, columns);
    fclose(file);
    for (; chart.count < MAX_CURVES && columns[chart.count].name; chart.count++)
        chart.columns[chart.count] = &columns[chart.count];
    fputs("<h2 id='spectra'>Spectra</h2>\n<div class='charts'>\n", page);
    if (chart.count > 0)
        chart_print(&chart, page);
    fputs("</div>\n", page);
    if (chart.count == 0)
        markup_note(page, SPECTRUM_FILE " is not plotted: it has no complete row.");
    if (n_spectra > chart.count)
        markup_note(page, "Further spectra that are not plotted: %d.", n_spectra - chart.count);
    for (int i = 0; i < chart.count; i++) {
        free(columns[i].name);
        curve_release(&columns[i].curve);
    }
}

#include "report/axes.h"

#include "report/markup.h"

#include <math.h>
#include <string.h>

enum { LABEL_DIGITS = 8, SHORT_LABEL = 6, ROOMY_DECADE = 110 };
static const double NARROWEST = 1e-5, SMALLEST = 1e-290;

void axis_widen(Axis *axis)
{
    const double size = fmax(fabs(axis->least), fabs(axis->most));
    const double span = axis->most - axis->least, middle = axis->least + span / 2;
    if (size >= SMALLEST && span >= NARROWEST * size)
        return;
    const double half = size < SMALLEST ? 1 : size * (span > 0 ? NARROWEST : 0.1);
    axis->least = middle - half;
    axis->most = middle + half;
}

static double scaled(const Axis *axis, double value)
{
    return axis->logarithmic ? log10(value) : value;
}

double axis_place(const Axis *axis, double value)
{
    const double least = scaled(axis, axis->least), most = scaled(axis, axis->most);
    return axis->from + (axis->to - axis->from) * ((scaled(axis, value) - least) / (most - least));
}

Phrase axis_label(double tick)
{
    return markup_number(tick, LABEL_DIGITS);
}

static void add_tick(Ticks *ticks, const Axis *axis, double value)
{
    const double share = (axis_place(axis, value) - axis->from) / (axis->to - axis->from);
    if (!(fabs(share - 0.5) < 0.5 + 1e-6) || ticks->count == MAX_TICKS)
        return;
    const int length = (int)strlen(axis_label(value).text);
    ticks->longest = length > ticks->longest ? length : ticks->longest;
    ticks->values[ticks->count++] = value;
}

/* 1, 2 or 5 times a power of ten. */
static double round_step(double least)
{
    const double unit = pow(10, floor(log10(least)));
    return unit * (least <= unit ? 1 : least <= 2 * unit ? 2 : least <= 5 * unit ? 5 : 10);
}

static Ticks linear_ticks(const Axis *axis, int most_intervals)
{
    Ticks ticks = {0};
    const double step = round_step((axis->most - axis->least) / most_intervals);
    for (int k = 0; k <= most_intervals + 1; k++)
        add_tick(&ticks, axis, (floor(axis->least / step) + k) * step);
    return ticks;
}

static Ticks logarithmic_ticks(const Axis *axis)
{
    Ticks ticks = {0};
    const double decades = log10(axis->most) - log10(axis->least);
    const bool roomy = fabs(axis->to - axis->from) > ROOMY_DECADE * decades;
    const int stride = (int)round_step(fmax(decades / 7, 1));
    for (int k = stride * (int)floor(log10(axis->least) / stride); k <= log10(axis->most) + 1;
         k += stride) {
        add_tick(&ticks, axis, pow(10, k));
        for (int factor = 2; roomy && factor <= 5; factor += 3)
            add_tick(&ticks, axis, factor * pow(10, k));
    }
    return ticks;
}

Ticks axis_ticks(const Axis *axis)
{
    if (axis->logarithmic)
        return logarithmic_ticks(axis);
    const Ticks ticks = linear_ticks(axis, 7);
    const bool side_by_side = axis->from < axis->to;
    return side_by_side && ticks.longest > SHORT_LABEL ? linear_ticks(axis, 4) : ticks;
}

static void print_grid(const Axis *x, const Axis *y, FILE *stream)
{
    const Ticks across = axis_ticks(x), up = axis_ticks(y);
    fputs("<path fill='none' stroke='currentColor' stroke-opacity='.15' d='", stream);
    for (int i = 0; i < across.count; i++)
        fprintf(stream, "M%.1f %gV%g", axis_place(x, across.values[i]), y->from, y->to);
    for (int i = 0; i < up.count; i++)
        fprintf(stream, "M%g %.1fH%g", x->from, axis_place(y, up.values[i]), x->to);
    fprintf(stream,
            "'/>\n<path fill='none' stroke='currentColor' stroke-opacity='.5' d='M%g %gV%gH%g'/>\n",
            x->from, y->to, y->from, x->to);
    for (int i = 0; i < across.count; i++)
        fprintf(stream, "<text x='%.1f' y='%g'>%s</text>", axis_place(x, across.values[i]),
                y->from + 19, axis_label(across.values[i]).text);
    for (int i = 0; i < up.count; i++)
        fprintf(stream, "<text x='%g' y='%.1f' text-anchor='end'>%s</text>", x->from - 6,
                axis_place(y, up.values[i]) + 4, axis_label(up.values[i]).text);
}

void axes_print(const Axis *x, const Axis *y, FILE *stream)
{
    fputs("<g fill='currentColor' text-anchor='middle'>", stream);
    print_grid(x, y, stream);
    if (x->title) {
        fprintf(stream, "<text x='%g' y='%g'>", (x->from + x->to) / 2, y->from + 35);
        markup(stream, "%s</text>", x->title);
    }
    if (y->title) {
        fprintf(stream, "<text transform='translate(16 %g) rotate(-90)'>", (y->from + y->to) / 2);
        markup(stream, "%s</text>", y->title);
    }
    fputs("</g>\n", stream);
}

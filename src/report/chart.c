#include "report/chart.h"

#include "base/memory.h"
#include "report/axes.h"
#include "report/markup.h"

#include <math.h>

enum { WIDTH = 360, HEIGHT = 236, TOP = 8, BOTTOM = 196, RIGHT = 346, CHARACTER = 7 };
enum { MOST_DOTS = 24, START_SHARE = 50, DWARFS = 5 };
static const double MARGIN = 0.05;

typedef struct {
    const Column *column;
    int count;
    CurvePoint points[CURVE_POINTS];
} Trace;

typedef struct {
    double least, most, least_positive;
} Span;

static const Span NO_SPAN = {INFINITY, -INFINITY, INFINITY};

typedef struct {
    Span x, y, settled; /* the last is that of y without the first rows */
} Spans;

static void include(Span *span, double value)
{
    *span = (Span){fmin(span->least, value), fmax(span->most, value),
                   value > 0 ? fmin(span->least_positive, value) : span->least_positive};
}

static Spans measure(const Trace *traces, int count)
{
    Spans spans = {NO_SPAN, NO_SPAN, NO_SPAN};
    for (const Trace *trace = traces; trace < traces + count; trace++)
        for (const CurvePoint *p = trace->points; p < trace->points + trace->count; p++) {
            if (isnan(p->y))
                continue;
            include(&spans.x, p->x);
            include(&spans.y, p->y);
            if (p->index >= trace->column->curve.count / START_SHARE)
                include(&spans.settled, p->y);
        }
    return spans;
}

static Axis fit(Span span, Scale scale, double from, double to)
{
    Axis axis = {span.least, span.most, false, from, to};
    const double least_ratio = scale == SCALE_DECADES       ? 100
                               : scale == SCALE_LOGARITHMIC ? 2
                                                            : INFINITY;
    if (span.least >= 0 && span.most > least_ratio * span.least_positive) {
        axis.logarithmic = true;
        axis.least = span.least_positive;
        return axis;
    }
    if (scale == SCALE_FROM_ZERO && span.least >= 0)
        axis = (Axis){0, span.most > 0 ? span.most : 1, false, from, to};
    axis_widen(&axis);
    return axis;
}

/* So that no curve runs along the frame. */
static Axis with_margins(Axis axis)
{
    const double margin = MARGIN * (axis.most - axis.least);
    if (axis.logarithmic) {
        axis.least = fmax(axis.least / 2, nextafter(0, 1));
        axis.most *= 2;
    } else {
        axis.least -= axis.least == 0 ? 0 : margin;
        axis.most += margin;
    }
    return axis;
}

/* Each stretch begins with a line of no length, which shows a lone point as a dot. */
static void print_path(const Trace *trace, const Axis *x, const Axis *y, bool joined, FILE *page)
{
    bool drawing = false;
    for (const CurvePoint *p = trace->points; p < trace->points + trace->count; p++) {
        const double across = axis_place(x, p->x), up = axis_place(y, p->y);
        const bool shown = isfinite(across) && isfinite(up);
        if (shown)
            fprintf(page, drawing ? "L%.1f %.1f" : "M%.1f %.1fh0", across,
                    fmin(fmax(up, 0), BOTTOM));
        drawing = shown && joined;
    }
}

static const char *title_end(const Chart *chart)
{
    return chart->names_column ? chart->columns[0]->name : "";
}

static void print_plot(const Chart *chart, const Trace *traces, int count, Spans spans, FILE *page)
{
    const Axis y = with_margins(fit(spans.y, chart->y_scale, BOTTOM, TOP));
    Axis x = fit(spans.x, chart->x_scale, 12 + CHARACTER * axis_ticks(&y).longest, RIGHT);
    x.title = chart->abscissa;
    fprintf(page, "<svg viewBox='0 0 %d %d' role='img' ", WIDTH, HEIGHT);
    markup(page, "aria-label='%s%s against %s'>\n", chart->title, title_end(chart),
           chart->abscissa);
    axes_print(&x, &y, page);
    for (int i = 0; i < count; i++)
        for (int dots = 0; dots <= (traces[i].count <= MOST_DOTS); dots++) {
            fprintf(page, "<path class='%s c%d' d='", dots ? "dots" : "curve", i);
            print_path(&traces[i], &x, &y, !dots, page);
            markup(page, "'><title>%s</title></path>\n", traces[i].column->name);
        }
    fputs("</svg>\n", page);
}

static void print_legend(const Trace *traces, int count, FILE *page)
{
    fputs("<ul class='legend'>", page);
    for (int i = 0; i < count; i++) {
        fprintf(page, "<li><i class='c%d'></i>", i);
        markup(page, "%s</li>", traces[i].column->name);
    }
    fputs("</ul>\n", page);
}

static void print_traces(const Chart *chart, const Trace *traces, int count, FILE *page)
{
    Spans spans = measure(traces, count);
    if (spans.y.least > spans.y.most) {
        markup_note(page, "There are no finite values to plot.");
        return;
    }
    const double rest = spans.settled.most - spans.settled.least;
    const bool cut =
        chart->y_scale == SCALE_SETTLED && rest > 0 && spans.y.most - spans.y.least > DWARFS * rest;
    if (cut)
        spans.y = spans.settled;
    print_plot(chart, traces, count, spans, page);
    if (!chart->names_column)
        print_legend(traces, count, page);
    if (cut)
        markup_note(page, "The start is off the scale.");
    for (int i = 0; i < count; i++)
        if (traces[i].column->has_gaps)
            markup_note(page, "Some values of %s are not finite.", traces[i].column->name);
}

static bool is_zero(const Column *column)
{
    return column->min == 0 && column->max == 0 && !column->has_gaps;
}

/* Curves that are zero throughout would only hide each other, so they are named instead. */
void chart_print(const Chart *chart, FILE *page)
{
    Trace *traces = memory_resize(NULL, chart->count, sizeof *traces);
    const char *zeros[MAX_CURVES];
    int count = 0, n_zeros = 0;
    bool all_zero = true;
    for (int i = 0; i < chart->count; i++)
        all_zero &= is_zero(chart->columns[i]);
    for (int i = 0; i < chart->count; i++) {
        const Column *column = chart->columns[i];
        if (is_zero(column) && !all_zero) {
            zeros[n_zeros++] = column->name;
            continue;
        }
        traces[count].column = column;
        traces[count].count = curve_points(&column->curve, traces[count].points);
        count++;
    }
    markup(page, "<figure><figcaption>%s%s</figcaption>\n", chart->title, title_end(chart));
    print_traces(chart, traces, count, page);
    if (n_zeros > 0)
        markup_note(page, "Zero throughout: %s.", text_list(zeros, n_zeros).text);
    fputs("</figure>\n", page);
    free(traces);
}

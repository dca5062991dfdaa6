/* The roofline plot: speed against operations for each byte, both on logarithmic axes. */
#include "bench/bench.h"

#include "report/axes.h"

#include <math.h>

enum { WIDTH = 760, HEIGHT = 480, LEFT = 60, RIGHT = 620, TOP = 40, BOTTOM = 430 };
static const double MARGIN = 1.5; /* a factor */

typedef struct {
    Axis intensity, speed;
} Axes;

static Axes fit_axes(const Machine *machine, const Score *scores, int count)
{
    const double ridge = machine->flops_per_second / machine->bytes_per_second;
    const double peak = 1e-9 * machine->flops_per_second;
    Axis x = {ridge / 2, 2 * ridge, true, LEFT, RIGHT, "operations for each byte"};
    Axis y = {peak / 4, peak, true, BOTTOM, TOP, "GFlop/s"};
    for (const Score *score = scores; score < scores + count; score++)
        if (score->flops > 0) {
            x.least = fmin(x.least, score->flops / score->bytes);
            x.most = fmax(x.most, score->flops / score->bytes);
            y.least = fmin(y.least, 1e-9 * score->flops / score->seconds);
        }
    x.least /= MARGIN;
    x.most *= MARGIN;
    y.least = fmin(y.least / MARGIN, peak * x.least / ridge);
    y.most *= MARGIN;
    return (Axes){x, y};
}

/* The colour tells the operator, the shape the geometry, and the label the degree. */
static void print_mark(OperatorKind kind, GeometryKind geometry, double x, double y, FILE *stream)
{
    static const char *const colours[N_OPERATORS] = {"#777777", "#0072b2", "#d55e00", "#009e73",
                                                     "#cc79a7", "#e69f00", "#56b4e9", "#332288",
                                                     "#000000", "#000000"};
    static const char *const shapes[] = {"m-4-4h8v8h-8z", "m0-6l5 6-5 6-5-6z",
                                         "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0", "m0-5l5 9h-10z",
                                         "m-6-2h12v4h-12z"};
    fprintf(stream, "<path d='M%.1f %.1f%s' fill='%s'/>", x, y, shapes[geometry], colours[kind]);
}

static void print_legend(const Score *scores, int count, FILE *stream)
{
    static const char *const names[] = {OPERATOR_NAMES, GEOMETRY_NAMES};
    int y = TOP + 8;
    for (int k = 0; k < (int)(sizeof names / sizeof *names); k++) {
        const bool is_operator = k < N_OPERATORS;
        bool used = false;
        for (const Score *score = scores; score < scores + count; score++)
            used |=
                score->flops > 0 && k == (is_operator ? (int)score->trial.kind
                                                      : N_OPERATORS + (int)score->trial.geometry);
        if (!used)
            continue;
        print_mark(is_operator ? k : OPERATOR_STEP, is_operator ? 0 : k - N_OPERATORS, RIGHT + 24,
                   y, stream);
        fprintf(stream, "<text x='%d' y='%d'>%s</text>\n", RIGHT + 38, y + 4, names[k]);
        y += 20;
    }
}

void roofline_print(const Machine *machine, const Score *scores, int count, FILE *stream)
{
    const Axes axes = fit_axes(machine, scores, count);
    const double peak = 1e-9 * machine->flops_per_second, rate = 1e-9 * machine->bytes_per_second;
    fprintf(stream,
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' "
            "font-size='12'>\n<rect width='%d' height='%d' fill='white'/>\n"
            "<text x='%d' y='24' font-size='14'>Roofline: %.0f GFlop/s and %.1f GB/s. Labels are "
            "degrees.</text>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT, LEFT, peak, rate);
    axes_print(&axes.intensity, &axes.speed, stream);
    fprintf(stream,
            "<path d='M%d %.1fL%.1f %.1fH%d' fill='none' stroke='black' stroke-width='2'/>\n", LEFT,
            axis_place(&axes.speed, rate * axes.intensity.least),
            axis_place(&axes.intensity, peak / rate), axis_place(&axes.speed, peak), RIGHT);
    for (const Score *score = scores; score < scores + count; score++) {
        if (score->flops == 0)
            continue;
        const double x = axis_place(&axes.intensity, score->flops / score->bytes);
        const double y = axis_place(&axes.speed, 1e-9 * score->flops / score->seconds);
        print_mark(score->trial.kind, score->trial.geometry, x, y, stream);
        fprintf(stream, "<text x='%.0f' y='%.0f' font-size='10'>%d</text>\n", x + 7, y + 4,
                score->trial.degree);
    }
    print_legend(scores, count, stream);
    fputs("</svg>\n", stream);
}

/* The roofline plot: speed against operations for each byte, both on logarithmic axes. */
#include "bench/bench.h"

#include <math.h>

enum { WIDTH = 760, HEIGHT = 480, LEFT = 60, RIGHT = 620, TOP = 40, BOTTOM = 430 };

typedef struct {
    double least_intensity, most_intensity, least_speed, most_speed; /* powers of 2 */
} Axes;

static double x_of(const Axes *axes, double intensity)
{
    return LEFT + (RIGHT - LEFT) * log(intensity / axes->least_intensity) /
                      log(axes->most_intensity / axes->least_intensity);
}

static double y_of(const Axes *axes, double speed)
{
    return BOTTOM + (TOP - BOTTOM) * log(speed / axes->least_speed) /
                        log(axes->most_speed / axes->least_speed);
}

static Axes fit_axes(const Machine *machine, const Score *scores, int count)
{
    const double ridge = machine->flops_per_second / machine->bytes_per_second;
    const double peak = 1e-9 * machine->flops_per_second;
    Axes axes = {ridge / 2, 2 * ridge, peak / 4, peak};
    for (const Score *score = scores; score < scores + count; score++)
        if (score->flops > 0) {
            axes.least_intensity = fmin(axes.least_intensity, score->flops / score->bytes);
            axes.most_intensity = fmax(axes.most_intensity, score->flops / score->bytes);
            axes.least_speed = fmin(axes.least_speed, 1e-9 * score->flops / score->seconds);
        }
    axes.least_intensity = exp2(floor(log2(axes.least_intensity) - 0.2));
    axes.most_intensity = exp2(ceil(log2(axes.most_intensity) + 0.2));
    axes.least_speed = fmin(axes.least_speed, peak * axes.least_intensity / ridge);
    axes.least_speed = exp2(floor(log2(axes.least_speed) - 0.1));
    axes.most_speed = exp2(ceil(log2(peak) + 0.1));
    return axes;
}

static void print_axes(const Axes *axes, FILE *stream)
{
    for (int k = ilogb(axes->least_intensity); k <= ilogb(axes->most_intensity); k++) {
        const double x = x_of(axes, exp2(k));
        fprintf(stream,
                "<path d='M%.0f %dV%d' stroke='#ddd'/>"
                "<text x='%.0f' y='%d' text-anchor='middle'>%.3g</text>\n",
                x, TOP, BOTTOM, x, BOTTOM + 16, exp2(k));
    }
    for (int k = ilogb(axes->least_speed); k <= ilogb(axes->most_speed); k++) {
        const double y = y_of(axes, exp2(k));
        fprintf(stream,
                "<path d='M%d %.0fH%d' stroke='#ddd'/>"
                "<text x='%d' y='%.0f' text-anchor='end'>%.4g</text>\n",
                LEFT, y, RIGHT, LEFT - 6, y + 4, exp2(k));
    }
    fprintf(stream,
            "<text x='%d' y='%d' text-anchor='middle'>operations for each byte</text>\n"
            "<text transform='translate(16 %d) rotate(-90)' text-anchor='middle'>GFlop/s</text>\n",
            (LEFT + RIGHT) / 2, HEIGHT - 12, (TOP + BOTTOM) / 2);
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
    print_axes(&axes, stream);
    fprintf(stream,
            "<path d='M%d %.1fL%.1f %.1fH%d' fill='none' stroke='black' stroke-width='2'/>\n", LEFT,
            y_of(&axes, rate * axes.least_intensity), x_of(&axes, peak / rate), y_of(&axes, peak),
            RIGHT);
    for (const Score *score = scores; score < scores + count; score++) {
        if (score->flops == 0)
            continue;
        const double x = x_of(&axes, score->flops / score->bytes);
        const double y = y_of(&axes, 1e-9 * score->flops / score->seconds);
        print_mark(score->trial.kind, score->trial.geometry, x, y, stream);
        fprintf(stream, "<text x='%.0f' y='%.0f' font-size='10'>%d</text>\n", x + 7, y + 4,
                score->trial.degree);
    }
    print_legend(scores, count, stream);
    fputs("</svg>\n", stream);
}

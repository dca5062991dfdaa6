#include "report/canvas.h"

#include "base/memory.h"

#include <math.h>

static const double LINE_REACH = 1.1; /* pixels from a line's middle to where it has faded out */
static const double OVERLAP = 1e-6;

typedef struct {
    int first, last;
} Pixels;

Canvas canvas_create(int width, int height)
{
    const int count = width * height;
    return (Canvas){
        width, height, NEW(float, count), NEW(float, count), NEW(bool, count), NEW(uint8_t, count)};
}

void canvas_release(Canvas *canvas)
{
    free(canvas->speed);
    free(canvas->vorticity);
    free(canvas->covered);
    free(canvas->mesh);
}

/* Those whose centres are within reach of the span of three finite numbers. */
static Pixels pixels_near(double a, double b, double c, double reach, int count)
{
    const double low = (a < b ? (a < c ? a : c) : (b < c ? b : c)) - reach - 0.5;
    const double high = (a > b ? (a > c ? a : c) : (b > c ? b : c)) + reach - 0.5;
    if (low > count || high < 0)
        return (Pixels){0, -1};
    return (Pixels){low > 0 ? (int)ceil(low) : 0, high < count - 1 ? (int)high : count - 1};
}

void canvas_triangle(Canvas *canvas, const Vertex *a, const Vertex *b, const Vertex *c)
{
    const double bx = b->x - a->x, by = b->y - a->y, cx = c->x - a->x, cy = c->y - a->y;
    const double scale = 1 / (bx * cy - by * cx);
    if (!isfinite(scale))
        return;
    const Pixels rows = pixels_near(a->y, b->y, c->y, OVERLAP, canvas->height);
    const Pixels columns = pixels_near(a->x, b->x, c->x, OVERLAP, canvas->width);
    for (int j = rows.first; j <= rows.last; j++)
        for (int i = columns.first; i <= columns.last; i++) {
            const double x = i + 0.5 - a->x, y = j + 0.5 - a->y;
            const double s = (x * cy - y * cx) * scale, t = (bx * y - by * x) * scale;
            const double r = 1 - s - t;
            if (r < -OVERLAP || s < -OVERLAP || t < -OVERLAP)
                continue;
            const int k = j * canvas->width + i;
            canvas->covered[k] = true;
            canvas->speed[k] = (float)(r * a->speed + s * b->speed + t * c->speed);
            canvas->vorticity[k] = (float)(r * a->vorticity + s * b->vorticity + t * c->vorticity);
        }
}

/* Taking the greater opacity lets neighbours draw their common side twice. */
void canvas_line(Canvas *canvas, const Vertex *a, const Vertex *b, double opacity)
{
    const double dx = b->x - a->x, dy = b->y - a->y, scale = 1 / (dx * dx + dy * dy);
    if (!isfinite(scale))
        return;
    const Pixels rows = pixels_near(a->y, b->y, b->y, LINE_REACH, canvas->height);
    const Pixels columns = pixels_near(a->x, b->x, b->x, LINE_REACH, canvas->width);
    for (int j = rows.first; j <= rows.last; j++)
        for (int i = columns.first; i <= columns.last; i++) {
            const double x = i + 0.5 - a->x, y = j + 0.5 - a->y, along = (x * dx + y * dy) * scale;
            const double t = along < 0 ? 0 : along > 1 ? 1 : along;
            const double distance = sqrt((x - t * dx) * (x - t * dx) + (y - t * dy) * (y - t * dy));
            const double value = UINT8_MAX * opacity * (1 - distance / LINE_REACH);
            uint8_t *pixel = &canvas->mesh[j * canvas->width + i];
            if (value > *pixel)
                *pixel = (uint8_t)value;
        }
}

void canvas_mend(Canvas *canvas)
{
    const int width = canvas->width;
    bool *covered = canvas->covered;
    for (int j = 1; j + 1 < canvas->height; j++)
        for (int k = j * width + 1; k + 1 < (j + 1) * width; k++)
            if (!covered[k] &&
                covered[k - 1] + covered[k + 1] + covered[k - width] + covered[k + width] >= 3) {
                const int from = covered[k - 1] ? k - 1 : k + 1;
                covered[k] = true;
                canvas->speed[k] = canvas->speed[from];
                canvas->vorticity[k] = canvas->vorticity[from];
            }
}

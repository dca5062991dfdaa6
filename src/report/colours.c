#include "report/colours.h"

#include "base/memory.h"
#include "report/axes.h"
#include "report/image.h"

#include <math.h>
#include <string.h>

/* An odd number of shades gives zero one of its own. */
enum { STOPS = 11, SHADES = 253, NOT_FINITE = SHADES, OUTSIDE };

/* After Matplotlib's viridis and ColorBrewer's RdBu. */
static const uint32_t MAPS[][STOPS] = {
    [COLOURS_SEQUENTIAL] = {0x440154, 0x482475, 0x414487, 0x355f8d, 0x2a788e, 0x21918c, 0x22a884,
                            0x44bf70, 0x7ad151, 0xbddf26, 0xfde725},
    [COLOURS_DIVERGING] = {0x053061, 0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7,
                           0xf4a582, 0xd6604d, 0xb2182b, 0x67001f}};

static void fill_palette(const uint32_t *stops, Image *image)
{
    for (int shade = 0; shade < SHADES; shade++) {
        const double place = (double)shade * (STOPS - 1) / (SHADES - 1);
        const int stop = (int)fmin(place, STOPS - 2);
        for (int c = 0; c < 3; c++) {
            const double a = stops[stop] >> (16 - 8 * c) & 255;
            const double b = stops[stop + 1] >> (16 - 8 * c) & 255;
            image->palette[shade][c] = (uint8_t)round(a + (place - stop) * (b - a));
        }
        image->palette[shade][3] = 255;
    }
    memcpy(image->palette[NOT_FINITE], (uint8_t[]){255, 0, 255, 255}, 4);
}

static uint8_t shade_at(double place)
{
    return !isfinite(place) ? NOT_FINITE : place < 0 ? 0 : place < SHADES ? (int)place : SHADES - 1;
}

void colours_print_image(const Colours *colours, const Canvas *canvas, const float *values,
                         const char *description, FILE *page)
{
    const int count = canvas->width * canvas->height;
    const double least = colours->least, scale = SHADES / (colours->most - least);
    uint8_t *pixels = memory_resize(NULL, count, 1);
    for (int k = 0; k < count; k++)
        pixels[k] = canvas->covered[k] ? shade_at((values[k] - least) * scale) : OUTSIDE;
    Image image = {canvas->width, canvas->height, pixels};
    fill_palette(MAPS[colours->map], &image);
    image_print(&image, "field", description, page);
    free(pixels);
}

void colours_print_bar(const Colours *colours, FILE *page)
{
    const Axis axis = {colours->least, colours->most, false, 0, 100};
    const Ticks ticks = axis_ticks(&axis);
    fputs("<div class='bar' style='background:linear-gradient(to right", page);
    for (int i = 0; i < STOPS; i++)
        fprintf(page, ",#%06x", MAPS[colours->map][i]);
    fputs(")'>", page);
    for (int i = 0; i < ticks.count; i++)
        fprintf(page, "<span style='left:%.2f%%'>%s</span>", axis_place(&axis, ticks.values[i]),
                axis_label(ticks.values[i]).text);
    fputs("</div>\n", page);
}

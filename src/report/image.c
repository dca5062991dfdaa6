#include "report/image.h"

#include "base/memory.h"
#include "report/markup.h"

#include <png.h>

static void print_base64(const uint8_t *bytes, size_t size, FILE *page)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < size; i += 3) {
        uint32_t bits = 0;
        for (size_t k = 0; k < 3; k++)
            bits = bits << 8 | (i + k < size ? bytes[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            putc_unlocked(i + k <= size ? digits[bits >> (18 - 6 * k) & 63] : '=', page);
    }
}

void image_print(const Image *image, const char *style_class, const char *description, FILE *page)
{
    png_image png = {.version = PNG_IMAGE_VERSION,
                     .width = image->width,
                     .height = image->height,
                     .format = PNG_FORMAT_RGBA_COLORMAP,
                     .flags = PNG_IMAGE_FLAG_FAST,
                     .colormap_entries = PALETTE_SIZE};
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(png);
    uint8_t *bytes = memory_resize(NULL, size, 1);
    if (png_image_write_to_memory(&png, bytes, &size, 0, image->pixels, 0, image->palette)) {
        markup(page, "<img class='%s' alt='%s' ", style_class, description);
        fprintf(page, "width='%d' height='%d' src='data:image/png;base64,", image->width,
                image->height);
        print_base64(bytes, size, page);
        fputs("'>\n", page);
    } else {
        markup_note(page, "The picture could not be encoded: %s.", png.message);
    }
    free(bytes);
}

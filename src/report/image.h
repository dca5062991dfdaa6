/* Pictures inside the page. */
#ifndef WHORL_REPORT_IMAGE_H
#define WHORL_REPORT_IMAGE_H

#include <stdint.h>
#include <stdio.h>

enum { PALETTE_SIZE = 256 };

typedef struct {
    int width, height;
    const uint8_t *pixels;            /* by rows from the top: indices into the palette */
    uint8_t palette[PALETTE_SIZE][4]; /* red, green, blue, opacity */
} Image;

/* An <img> that holds its PNG. */
void image_print(const Image *image, const char *style_class, const char *description, FILE *page);

#endif

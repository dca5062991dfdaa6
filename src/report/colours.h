/* Numbers as colours. */
#ifndef WHORL_REPORT_COLOURS_H
#define WHORL_REPORT_COLOURS_H

#include "report/canvas.h"

#include <stdio.h>

typedef enum { COLOURS_SEQUENTIAL, COLOURS_DIVERGING } ColourMap;

typedef struct {
    ColourMap map;
    double least, most; /* values beyond these take the colours at the ends */
} Colours;

/* One of the canvas's arrays as an <img>, clear outside the mesh and magenta where not finite. */
void colours_print_image(const Colours *colours, const Canvas *canvas, const float *values,
                         const char *description, FILE *page);

void colours_print_bar(const Colours *colours, FILE *page);

#endif

/* The pixels of a picture, before they have colours. */
#ifndef WHORL_REPORT_CANVAS_H
#define WHORL_REPORT_CANVAS_H

#include <stdbool.h>
#include <stdint.h>

/* Its place is in pixels from the top left corner. */
typedef struct {
    double x, y, speed, vorticity;
} Vertex;

/* Arrays are by rows from the top. */
typedef struct {
    int width, height;
    float *speed, *vorticity;
    bool *covered;
    uint8_t *mesh; /* how opaque its lines are */
} Canvas;

Canvas canvas_create(int width, int height);
void canvas_release(Canvas *canvas);

void canvas_triangle(Canvas *canvas, const Vertex *a, const Vertex *b, const Vertex *c);

/* A line of the mesh, with an opacity of up to 1. */
void canvas_line(Canvas *canvas, const Vertex *a, const Vertex *b, double opacity);

/* Fills the lone pixels that fell between cells, whose sides are cut into different chords. */
void canvas_mend(Canvas *canvas);

#endif

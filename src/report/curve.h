/* Any number of points in bounded memory. They are taken in runs of about equal width, and the
 * lowest and the highest of each run are kept, with the very first and the very last. */
#ifndef WHORL_REPORT_CURVE_H
#define WHORL_REPORT_CURVE_H

#include <stdbool.h>
#include <stdint.h>

enum { CURVE_RUNS = 512, CURVE_POINTS = 2 * CURVE_RUNS + 2 };

typedef struct {
    double x, y;
    int64_t index;
} CurvePoint;

typedef struct {
    double start; /* the way along x up to its first point */
    CurvePoint low, high;
} CurveRun;

/* Starts as all zeros. */
typedef struct {
    int64_t count;
    double way, width; /* along x, in either direction: so far, and of a run */
    CurvePoint first, last;
    int n_runs;
    CurveRun *runs;
} Curve;

/* Finite, and not so large that differences overflow. */
bool curve_can_show(double value);

void curve_add(Curve *curve, double x, double y);

/* Returns the number of points. One whose y is NaN stands for a gap. */
int curve_points(const Curve *curve, CurvePoint points[CURVE_POINTS]);

void curve_release(Curve *curve);

#endif

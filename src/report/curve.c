#include "report/curve.h"

#include "base/memory.h"

#include <math.h>

bool curve_can_show(double value)
{
    return fabs(value) < 1e300;
}

static void add_run(Curve *curve, CurveRun run)
{
    if (curve->n_runs == 0 || run.start - curve->runs[curve->n_runs - 1].start > curve->width) {
        curve->runs[curve->n_runs++] = run;
        return;
    }
    CurveRun *last = &curve->runs[curve->n_runs - 1];
    if (isnan(last->low.y) || run.low.y < last->low.y)
        last->low = run.low;
    if (isnan(last->high.y) || run.high.y > last->high.y)
        last->high = run.high;
}

/* Just under twice the mean width, so that even runs join in pairs. */
static void widen_runs(Curve *curve)
{
    curve->width = 1.8 * (curve->way / CURVE_RUNS);
    curve->n_runs = 0;
    for (int i = 0; i < CURVE_RUNS; i++)
        add_run(curve, curve->runs[i]);
}

void curve_add(Curve *curve, double x, double y)
{
    const CurvePoint point = {x, curve_can_show(x) && curve_can_show(y) ? y : NAN, curve->count++};
    if (!curve->runs) {
        curve->first = curve->last = point;
        curve->runs = memory_resize(NULL, CURVE_RUNS, sizeof *curve->runs);
    }
    if (curve_can_show(x - curve->last.x))
        curve->way += fabs(x - curve->last.x);
    if (curve->n_runs == CURVE_RUNS)
        widen_runs(curve);
    add_run(curve, (CurveRun){curve->way, point, point});
    curve->last = point;
}

static int append(CurvePoint *points, int count, CurvePoint point)
{
    if (count == 0 || point.index > points[count - 1].index)
        points[count++] = point;
    return count;
}

int curve_points(const Curve *curve, CurvePoint points[CURVE_POINTS])
{
    if (curve->count == 0)
        return 0;
    int count = append(points, 0, curve->first);
    for (int i = 0; i < curve->n_runs; i++) {
        const CurveRun run = curve->runs[i];
        const bool rises = run.low.index < run.high.index;
        count = append(points, count, rises ? run.low : run.high);
        count = append(points, count, rises ? run.high : run.low);
    }
    return append(points, count, curve->last);
}

void curve_release(Curve *curve)
{
    free(curve->runs);
}

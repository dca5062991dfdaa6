/* The nearest point of one patch, by Newton's method in a trust region. */
#include "mesh/vector.h"
#include "mesh/wall_distance_parts.h"

enum { MAX_STEPS = 40 };

/* Smaller gains than this share of the lengths involved drown in rounding. */
static const double ROUNDING = 2e-15;

/* Beyond this share of the radius of curvature, the distance may have several minima. */
static const double SAFE_REACH = 0.8;

/* Half the squared distance near a point, to second order. */
typedef struct {
    double value, gradient[2], hessian[3];
} Model;

typedef struct {
    double by[2], gain;
} Step;

/* Chebyshev polynomials, each with its first two derivatives. */
static inline void chebyshev(int n, double s, double t[PATCH_MAX_TERMS][3])
{
    t[0][0] = t[1][1] = 1;
    t[0][1] = t[0][2] = t[1][2] = 0;
    t[1][0] = s;
    for (int k = 2; k < n; k++) {
        t[k][0] = 2 * s * t[k - 1][0] - t[k - 2][0];
        t[k][1] = 2 * s * t[k - 1][1] - t[k - 2][1] + 2 * t[k - 1][0];
        t[k][2] = 2 * s * t[k - 1][2] - t[k - 2][2] + 4 * t[k - 1][1];
    }
}

static inline void add_scaled(double sum[3], double factor, const double x[3])
{
    sum[0] += factor * x[0];
    sum[1] += factor * x[1];
    sum[2] += factor * x[2];
}

WallPoint wall_patch_point(const WallPatch *patch, const double at[2])
{
    double u[PATCH_MAX_TERMS][3], v[PATCH_MAX_TERMS][3];
    chebyshev(patch->n[0], at[0], u);
    chebyshev(patch->n[1], at[1], v);
    WallPoint point = {0};
    for (int j = 0; j < patch->n[1]; j++) {
        double row[3] = {0}, slope[3] = {0}, bend[3] = {0};
        for (int i = 0; i < patch->n[0]; i++) {
            const double *term = patch->terms[j * patch->n[0] + i];
            add_scaled(row, u[i][0], term);
            add_scaled(slope, u[i][1], term);
            add_scaled(bend, u[i][2], term);
        }
        add_scaled(point.x, v[j][0], row);
        add_scaled(point.first[0], v[j][0], slope);
        add_scaled(point.first[1], v[j][1], row);
        add_scaled(point.second[0], v[j][0], bend);
        add_scaled(point.second[1], v[j][1], slope);
        add_scaled(point.second[2], v[j][2], row);
    }
    return point;
}

static Model model_at(const WallPatch *patch, const double x[3], const double at[2])
{
    const WallPoint p = wall_patch_point(patch, at);
    const double gap[3] = {p.x[0] - x[0], p.x[1] - x[1], p.x[2] - x[2]};
    Model model = {vector_dot(gap, gap) / 2,
                   {vector_dot(gap, p.first[0]), vector_dot(gap, p.first[1])}};
    for (int k = 0; k < 3; k++)
        model.hessian[k] =
            vector_dot(p.first[k / 2], p.first[(k + 1) / 2]) + vector_dot(gap, p.second[k]);
    return model;
}

static inline Step step_by(const Model *model, double u, double v)
{
    const double *g = model->gradient, *h = model->hessian;
    return (Step){{u, v}, -u * (g[0] + h[0] * u / 2 + h[1] * v) - v * (g[1] + h[2] * v / 2)};
}

static inline double clamp(double x, double lower, double upper)
{
    return x < lower ? lower : x > upper ? upper : x;
}

static double parabola_minimum(double slope, double bend, double lower, double upper)
{
    if (bend > 0)
        return clamp(-slope / bend, lower, upper);
    return slope + bend * (lower + upper) / 2 > 0 ? lower : upper;
}

/* The model's minimum within limits[axis][side]: Newton's step, or else on an edge. */
static Step best_step(const Model *model, double limits[2][2])
{
    const double *g = model->gradient, *h = model->hessian;
    const double determinant = h[0] * h[2] - h[1] * h[1];
    if (h[0] > 0 && determinant > 0) {
        const double u = (h[1] * g[1] - h[2] * g[0]) / determinant;
        const double v = (h[1] * g[0] - h[0] * g[1]) / determinant;
        if (u >= limits[0][0] && u <= limits[0][1] && v >= limits[1][0] && v <= limits[1][1])
            return step_by(model, u, v);
    }
    Step best = {0};
    for (int edge = 0; edge < 4; edge++) {
        const int along = edge / 2;
        const double fixed = limits[1 - along][edge & 1];
        const double moved = parabola_minimum(g[along] + h[1] * fixed, h[2 * along],
                                              limits[along][0], limits[along][1]);
        const Step step = along ? step_by(model, fixed, moved) : step_by(model, moved, fixed);
        if (step.gain > best.gain)
            best = step;
    }
    return best;
}

/* The squared distance at the minimum that is downhill from (u, v). */
static double descend(const WallPatch *patch, const double x[3], double u, double v, double radius)
{
    double at[2] = {u, v};
    Model model = model_at(patch, x, at);
    for (int i = 0; i < MAX_STEPS; i++) {
        double limits[2][2];
        for (int a = 0; a < 2; a++) {
            limits[a][0] = clamp(-1 - at[a], -radius, 0);
            limits[a][1] = clamp(1 - at[a], 0, radius);
        }
        const Step step = best_step(&model, limits);
        const double distance = sqrt(2 * model.value);
        if (step.gain <= ROUNDING * distance * (distance + patch->size))
            break;
        const double next[2] = {at[0] + step.by[0], at[1] + step.by[1]};
        const Model trial = model_at(patch, x, next);
        if (trial.value < model.value) {
            model = trial;
            at[0] = next[0];
            at[1] = next[1];
        } else {
            radius = fmax(fabs(step.by[0]), fabs(step.by[1])) / 4;
        }
    }
    return 2 * model.value;
}

double wall_patch_squared_distance(const WallPatch *patch, const double x[3])
{
    double local[3];
    vector_subtract(x, patch->centre, local);
    double best = descend(patch, local, 0, 0, 2);
    const bool in_front = vector_dot(local, patch->box.axes[2]) > 0;
    if (sqrt(best) * patch->curvature[in_front] > SAFE_REACH)
        for (int corner = 0; corner < 4; corner++)
            best = fmin(best, descend(patch, local, corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, 0.5));
    return best;
}

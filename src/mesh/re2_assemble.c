/* From a .re2 file's corners and curved sides to cells of one order. A curved edge or face holds
 * for all the cells that share it, and each cell's other nodes are blended from its sides. */
#include "base/memory.h"
#include "mesh/point_table.h"
#include "mesh/re2_content.h"
#include "mesh/vector.h"
#include "mesh/weld.h"

#include <string.h>

/* How closely the cells follow arcs and spheres, as a share of the radius. */
static const double ACCURACY = 1e-7;

typedef struct {
    const Re2Content *content;
    int32_t *vertices; /* [cell][2^dim]: the corner that stands for it */
    PointTable table;
} Assembly;

static const double *corner_of(const Assembly *assembly, int32_t cell, int corner)
{
    return assembly->content
        ->corners[assembly->vertices[(cell << assembly->content->dim) + corner]];
}

/* Half the angle that a curve spans, which is NaN for one that cannot be. */
static double half_angle(const Assembly *assembly, const Re2Curve *curve)
{
    const double *a = corner_of(assembly, curve->cell, curve->from);
    const double *b = corner_of(assembly, curve->cell, curve->to);
    if (curve->kind == RE2_ARC)
        return asin(hypot(b[0] - a[0], b[1] - a[1]) / fabs(2 * curve->values[0]));
    const double radius = curve->values[3];
    const int inner = curve->from ^ curve->to;
    for (int k = 0; k < 8; k++) {
        const double *x = corner_of(assembly, curve->cell, curve->from | (k & inner));
        if (!(fabs(vector_distance(x, curve->values) - radius) <= 1e-3 * radius))
            return NAN;
    }
    return asin(vector_distance(a, b) / (2 * radius));
}

/* The lowest order that holds all curves, or 0 after an error. */
static int choose_order(const Assembly *assembly, Error *error)
{
    const Re2Content *content = assembly->content;
    double widest = 0;
    for (const Re2Curve *curve = content->curves; curve < content->curves + content->n_curves;
         curve++) {
        const double angle = curve->kind == RE2_MIDPOINT ? 0 : half_angle(assembly, curve);
        if (isnan(angle))
            return error_at(error, content->origin, "element %d has %s", curve->cell + 1,
                            curve->kind == RE2_ARC
                                ? "an arc whose radius is less than half its edge"
                                : "a spherical face whose corners are not on the sphere");
        widest = fmax(widest, angle);
    }
    int order = content->n_curves > 0 ? 2 : 1;
    /* The bound of the error of interpolation in equal steps. */
    while (order < MAX_ORDER && pow(2 * widest / order, order + 1) / (4 * order + 4) > ACCURACY)
        order++;
    return order;
}

/* An arc lies over the xy plane, and rises evenly. */
static void arc_point(const double a[3], const double b[3], double radius, double t, double x[3])
{
    const double dx = b[0] - a[0], dy = b[1] - a[1], chord = hypot(dx, dy);
    const double half = asin(chord / fabs(2 * radius)), angle = (2 * t - 1) * half;
    const double along = 0.5 + fabs(radius) * sin(angle) / chord;
    const double aside = radius * (cos(angle) - cos(half)) / chord;
    x[0] = a[0] + along * dx + aside * dy;
    x[1] = a[1] + along * dy - aside * dx;
    x[2] = a[2] + t * (b[2] - a[2]);
}

/* The direction a share t of the way along the great circle between two others. */
static void between_directions(const double a[3], const double b[3], double t, double x[3])
{
    const double angle = 2 * asin(fmin(vector_distance(a, b) / 2, 1));
    for (int c = 0; c < 3; c++)
        x[c] = sin((1 - t) * angle) * a[c] + sin(t * angle) * b[c];
    vector_normalise(x);
}

/* Where the two great circles cross that join the points of opposite edges. */
static void sphere_point(const double *const corners[4], const double centre[3], const double t[2],
                         double x[3])
{
    double directions[4][3], normals[2][3], radius = 0;
    for (int k = 0; k < 4; k++) {
        vector_subtract(corners[k], centre, directions[k]);
        radius +=
            (k & 1 ? t[0] : 1 - t[0]) * (k & 2 ? t[1] : 1 - t[1]) * vector_length(directions[k]);
        vector_normalise(directions[k]);
    }
    for (int d = 0; d < 2; d++) {
        double ends[2][3];
        between_directions(directions[0], directions[1 + d], t[d], ends[0]);
        between_directions(directions[2 - d], directions[3], t[d], ends[1]);
        vector_cross(ends[0], ends[1], normals[d]);
    }
    vector_cross(normals[0], normals[1], x);
    vector_normalise(x);
    radius = copysign(radius, vector_dot(x, directions[0]) + vector_dot(x, directions[3]));
    for (int c = 0; c < 3; c++)
        x[c] = centre[c] + radius * x[c];
}

/* `t` runs from `from` to `to`, along each axis of the edge or face. */
static void curve_point(const Assembly *assembly, const Re2Curve *curve, const double t[2],
                        double x[3])
{
    const double *a = corner_of(assembly, curve->cell, curve->from);
    const double *b = corner_of(assembly, curve->cell, curve->to);
    if (curve->kind == RE2_ARC) {
        arc_point(a, b, curve->values[0], t[0], x);
    } else if (curve->kind == RE2_SPHERE) {
        const int inner = curve->from ^ curve->to, first = inner & -inner;
        const double *corners[4] = {a, corner_of(assembly, curve->cell, curve->from ^ first),
                                    corner_of(assembly, curve->cell, curve->to ^ first), b};
        sphere_point(corners, curve->values, t, x);
    } else {
        for (int c = 0; c < assembly->content->dim; c++)
            x[c] = a[c] + t[0] * (b[c] - a[c]) +
                   4 * t[0] * (1 - t[0]) * (curve->values[c] - (a[c] + b[c]) / 2);
    }
}

/* Sets the point of a cell's node. Returns its coordinates if they are yet to be set, else NULL. */
static double *add_node(Assembly *assembly, int32_t cell, int node, int32_t *point)
{
    Elements *elements = assembly->table.elements;
    PointKey keys[8];
    for (int k = 0; k < 1 << elements->dim; k++)
        keys[k] = point_key(assembly->vertices[(cell << elements->dim) + k]);
    const PointKey key = point_key_between(keys, elements->dim, elements->order, node);
    if (!point_table_add(&assembly->table, key, point))
        return NULL;
    return memset(elements->points[*point], 0, sizeof *elements->points);
}

static void add_curve(Assembly *assembly, const Re2Curve *curve)
{
    const int order = assembly->table.elements->order, n = order + 1;
    const int inner = curve->from ^ curve->to;
    for (int i = 0; i < power(n, __builtin_popcount(inner)); i++) {
        const int steps[3] = {i % n, i / n};
        int node = 0;
        for (int d = 0, used = 0; d < 3; d++) {
            const int step = inner >> d & 1 ? steps[used++] : 0;
            node += power(n, d) * (curve->from >> d & 1 ? order - step : step);
        }
        int32_t point;
        const bool is_corner = steps[0] % order == 0 && steps[1] % order == 0;
        double *x = is_corner ? NULL : add_node(assembly, curve->cell, node, &point);
        if (x)
            curve_point(assembly, curve,
                        (double[]){(double)steps[0] / order, (double)steps[1] / order}, x);
    }
}

/* Gordon and Hall's blend of the sides of the edge, face or cell that has the node inside, along
 * the axes of `inner`. */
static void blend(const Elements *elements, const int32_t *nodes, const int at[3], int inner,
                  double x[3])
{
    const int order = elements->order, n = order + 1;
    const double *base = NULL;
    for (int axes = inner; axes; axes = (axes - 1) & inner)
        for (int sides = 0; sides < 8; sides++) {
            if (sides & ~axes)
                continue;
            double weight = __builtin_parity(axes) ? 1 : -1;
            int node = 0;
            for (int d = 0; d < 3; d++) {
                const int side = sides >> d & 1;
                node += power(n, d) * (axes >> d & 1 ? side * order : at[d]);
                weight *= axes >> d & 1 ? (double)(side ? at[d] : order - at[d]) / order : 1;
            }
            const double *source = elements->points[nodes[node]];
            base = base ? base : source;
            for (int c = 0; c < 3; c++)
                x[c] += weight * (source[c] - base[c]);
        }
    for (int c = 0; base && c < 3; c++)
        x[c] += base[c];
}

/* Corners, then edges, faces and the interior, since each needs those before it. */
static void add_cell(Assembly *assembly, int32_t cell)
{
    Elements *elements = assembly->table.elements;
    const int order = elements->order, n = order + 1;
    elements->sources[elements->n_cells] = (Source){cell + 1};
    int32_t *nodes = elements_nodes(elements, elements->n_cells++);
    for (int n_inner = 0; n_inner <= elements->dim; n_inner++)
        for (int node = 0; node < power(n, elements->dim); node++) {
            const int at[3] = {node % n, node / n % n, node / n / n};
            int inner = 0, corner = 0;
            for (int d = 0; d < 3; d++) {
                inner |= (at[d] % order > 0) << d;
                corner |= at[d] / order << d;
            }
            double *x = __builtin_popcount(inner) == n_inner
                            ? add_node(assembly, cell, node, &nodes[node])
                            : NULL;
            if (x && inner)
                blend(elements, nodes, at, inner, x);
            else if (x)
                memcpy(x, corner_of(assembly, cell, corner), sizeof *elements->points);
        }
}

typedef struct {
    uint64_t key;
    int32_t cell;
} Placed;

static int compare_placed(const void *first, const void *second)
{
    const Placed *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key ? 1 : -1) : a->cell - b->cell;
}

static Placed *along_morton_curve(const Re2Content *content)
{
    const int dim = content->dim;
    double lower[3] = {INFINITY, INFINITY, INFINITY}, size = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int32_t i = 0; i < content->n_cells << dim; i++)
            for (int c = 0; c < 3; c++) {
                lower[c] = fmin(lower[c], content->corners[i][c]);
                size = fmax(size, content->corners[i][c] - lower[c]);
            }
    Placed *cells = NEW(Placed, content->n_cells);
    for (int32_t cell = 0; cell < content->n_cells; cell++) {
        double share[3] = {0};
        for (int k = 0; size > 0 && k < 1 << dim; k++)
            for (int c = 0; c < 3; c++)
                share[c] += ldexp((content->corners[(cell << dim) + k][c] - lower[c]) / size, -dim);
        cells[cell] = (Placed){elements_morton_key(share), cell};
    }
    qsort(cells, content->n_cells, sizeof *cells, compare_placed);
    return cells;
}

static Elements *add_cells(Assembly *assembly, int order, int32_t *places)
{
    const Re2Content *content = assembly->content;
    Elements *elements = assembly->table.elements = NEW(Elements, 1);
    *elements = (Elements){.dim = content->dim, .order = order, .origin = content->origin};
    elements->nodes = NEW(int32_t, (size_t)content->n_cells * power(order + 1, content->dim));
    elements->sources = NEW(Source, content->n_cells);
    /* Where two cells disagree about an edge, the exact shape wins over the midpoint. */
    for (int by_midpoint = 0; by_midpoint < 2; by_midpoint++)
        for (int64_t i = 0; i < content->n_curves; i++)
            if ((content->curves[i].kind == RE2_MIDPOINT) == by_midpoint)
                add_curve(assembly, &content->curves[i]);
    Placed *cells = along_morton_curve(content);
    for (int32_t i = 0; i < content->n_cells; i++) {
        places[cells[i].cell] = i;
        add_cell(assembly, cells[i].cell);
    }
    free(cells);
    point_table_release(&assembly->table);
    return elements;
}

Elements *re2_assemble(const Re2Content *content, int32_t *places, Error *error)
{
    Assembly assembly = {content, weld_corners(content->dim, content->n_cells, content->corners)};
    const int order = choose_order(&assembly, error);
    const double n_points = content->n_cells * pow(order + 0.5, content->dim);
    Elements *elements = order && elements_fit(content->n_cells, n_points, content->origin, error)
                             ? add_cells(&assembly, order, places)
                             : NULL;
    free(assembly.vertices);
    return elements;
}

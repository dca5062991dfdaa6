#include "mesh/orient.h"

#include "base/memory.h"
#include "mesh/faces.h"
#include "mesh/vector.h"

#include <string.h>

enum { MAX_SAMPLES = 13, MAX_REPORTS = 5, MAX_ROTATIONS = 24 };

/* Cells whose axes have at least this cosine with x, y and z count as aligned. */
static const double ALIGNED = 0.99;

/* New axis d is the old axis[d], backwards if bit d of `reversed` is set. */
typedef struct {
    int axis[3];
    int reversed;
} Frame;

/* The old place of a node in a grid of n^dim. */
static int old_node(Frame frame, int dim, int n, int node)
{
    int old = 0;
    for (int d = 0; d < dim; d++, node /= n)
        old += (frame.reversed >> d & 1 ? n - 1 - node % n : node % n) * power(n, frame.axis[d]);
    return old;
}

static void renumber(Elements *elements, int32_t cell, Frame frame)
{
    const int n = elements->order + 1, n_nodes = power(n, elements->dim);
    int32_t *nodes = elements_nodes(elements, cell), old[MAX_ELEMENT_NODES];
    memcpy(old, nodes, n_nodes * sizeof *nodes);
    for (int node = 0; node < n_nodes; node++)
        nodes[node] = old[old_node(frame, elements->dim, n, node)];
}

/* The Jacobian determinant of unit tangents at a point of a grid of n^dim. Secants stand in for
 * the tangents: they are exact on straight cells, and do not overshoot under a steep map. */
static double scaled_jacobian(int dim, int n, double (*points)[3], int point)
{
    double tangents[3][3] = {[2] = {0, 0, 1}}, normal[3], lengths = 1;
    for (int d = 0, stride = 1; d < dim; d++, stride *= n) {
        const int i = point / stride % n;
        vector_subtract(points[i < n - 1 ? point + stride : point],
                        points[i > 0 ? point - stride : point], tangents[d]);
        lengths *= vector_length(tangents[d]);
    }
    vector_cross(tangents[0], tangents[1], normal);
    return vector_dot(normal, tangents[2]) / lengths;
}

/* 1 or -1, or else 0 with the point where the cell is most at fault. */
static int handedness(const Elements *elements, int32_t cell, PointGrid grid, double fault[3])
{
    const int n_points = power(grid.n[0], elements->dim);
    double points[MAX_SAMPLES * MAX_SAMPLES * MAX_SAMPLES][3];
    elements_points(elements, cell, grid, points);
    int counts[2] = {0}, examples[2] = {0};
    double largest[2] = {0};
    for (int point = 0; point < n_points; point++) {
        const double jacobian = scaled_jacobian(elements->dim, grid.n[0], points, point);
        if (!(fabs(jacobian) > 1e-10)) {
            memcpy(fault, points[point], sizeof *points);
            return 0;
        }
        counts[jacobian > 0]++;
        if (fabs(jacobian) > largest[jacobian > 0]) {
            largest[jacobian > 0] = fabs(jacobian);
            examples[jacobian > 0] = point;
        }
    }
    memcpy(fault, points[examples[counts[1] < counts[0]]], sizeof *points);
    return !counts[0] - !counts[1];
}

/* The same from true tangents, for a curved cell so thin that its secants cross. */
static int thin_handedness(const Elements *elements, int32_t cell, PointGrid grid)
{
    const int n = grid.n[0], n_points = power(n, elements->dim);
    const double step = 1e-7;
    int sum = 0;
    for (int point = 0; point < n_points; point++) {
        double at[3][2], points[8][3];
        for (int d = 0, rest = point; d < 3; d++, rest /= n)
            at[d][1] = (at[d][0] = grid.at[d][rest % n]) + step;
        elements_points(elements, cell, (PointGrid){{2, 2, 2}, {at[0], at[1], at[2]}}, points);
        const double jacobian = scaled_jacobian(elements->dim, 2, points, 0);
        sum += (jacobian > 100 * step) - (jacobian < -100 * step);
    }
    return sum / n_points;
}

static int samples_for(const Elements *elements)
{
    /* Under a map, the larger the cells, the more they can bend. */
    const int for_map = !elements->map ? 0 : elements->n_cells <= 512 ? 9 : 3;
    const int n = 2 * elements->order + 1 > for_map ? 2 * elements->order + 1 : for_map;
    return n < MAX_SAMPLES ? n : MAX_SAMPLES;
}

static void report_tangled(const Elements *elements, int32_t cell, PointGrid grid, Error *error)
{
    double x[3];
    handedness(elements, cell, grid, x);
    const char *problem = "is inverted or degenerate there; move its corners, or mesh more finely";
    if (elements->map && !isfinite(x[0] + x[1] + x[2]))
        problem = "has coordinates that are not finite";
    else if (elements->map)
        problem = "is inverted or degenerate there; the map must be finite and must not fold";
    else if (elements->order > 1)
        problem = "is inverted or degenerate there; mesh more finely, or set "
                  "Mesh.HighOrderOptimize = 2 in Gmsh";
    elements_error(elements, cell, x, problem, error);
}

bool orient_right_handed(Elements *elements, Error *error)
{
    const int n = samples_for(elements);
    double abscissae[MAX_SAMPLES];
    for (int i = 0; i < n; i++)
        abscissae[i] = (1 - cos(M_PI * i / (n - 1))) / 2;
    const PointGrid grid = grid_in_cell(n, abscissae);
    bool *tangled = NEW(bool, elements->n_cells);
#pragma omp parallel for schedule(static) if (elements->n_cells > 256)
    for (int32_t cell = 0; cell < elements->n_cells; cell++) {
        double fault[3];
        int sign = handedness(elements, cell, grid, fault);
        if (sign == 0 && elements->order > 1 && !elements->map)
            sign = thin_handedness(elements, cell, grid);
        tangled[cell] = sign == 0;
        if (sign < 0)
            renumber(elements, cell, (Frame){{0, 1, 2}, 1});
    }
    int32_t n_tangled = 0;
    for (int32_t cell = 0, last = -1; cell < elements->n_cells; cell++) {
        /* The parts of a split element follow each other, and count as one. */
        const Source *sources = elements->sources;
        if (!tangled[cell] || (sources && last >= 0 && sources[last].tag == sources[cell].tag))
            continue;
        last = cell;
        if (n_tangled++ < MAX_REPORTS)
            report_tangled(elements, cell, grid, error);
    }
    if (n_tangled > MAX_REPORTS)
        error_at(error, elements->origin, "%d more cells are inverted or degenerate",
                 n_tangled - MAX_REPORTS);
    free(tangled);
    return n_tangled == 0;
}

typedef struct {
    Elements *elements;
    Link *links; /* only the neighbouring trees stay valid as cells are renumbered */
    int n_rotations;
    Frame rotations[MAX_ROTATIONS];
    bool *settled;
    int32_t *queue, n_queued, n_spread;
} Aligner;

static void list_rotations(int dim, Aligner *aligner)
{
    /* Odd permutations are at odd places. */
    static const int orders[6][3] = {{0, 1, 2}, {1, 0, 2}, {1, 2, 0},
                                     {2, 1, 0}, {2, 0, 1}, {0, 2, 1}};
    for (int i = 0; i < (dim == 3 ? 6 : 2); i++)
        for (int reversed = 0; reversed < 1 << dim; reversed++)
            if (__builtin_parity(reversed) == i % 2)
                aligner->rotations[aligner->n_rotations++] =
                    (Frame){{orders[i][0], orders[i][1], orders[i][2]}, reversed};
}

/* The rotation that brings the cell's axes nearest to x, y and z; returns the worst cosine. */
static double best_rotation(const Aligner *aligner, int32_t cell, Frame *best)
{
    const int dim = aligner->elements->dim;
    const double middle = 0.5;
    double axes[3][3], best_cosine = -2;
    for (int d = 0; d < dim; d++) {
        double ends[2][3];
        for (int side = 0; side < 2; side++)
            elements_points(aligner->elements, cell, grid_on_face(2 * d + side, 1, &middle),
                            &ends[side]);
        vector_subtract(ends[1], ends[0], axes[d]);
    }
    *best = aligner->rotations[0];
    for (int r = 0; r < aligner->n_rotations; r++) {
        const Frame frame = aligner->rotations[r];
        double cosine = 1;
        for (int d = 0; d < dim; d++) {
            const double *axis = axes[frame.axis[d]];
            cosine =
                fmin(cosine, (frame.reversed >> d & 1 ? -1 : 1) * axis[d] / vector_length(axis));
        }
        /* The margin keeps rounding from deciding a tie. */
        if (cosine > best_cosine + 1e-9) {
            best_cosine = cosine;
            *best = frame;
        }
    }
    return best_cosine;
}

static void settle(Aligner *aligner, int32_t cell, Frame frame)
{
    renumber(aligner->elements, cell, frame);
    aligner->settled[cell] = true;
    aligner->queue[aligner->n_queued++] = cell;
}

/* Whether the cell, in this frame, continues the model's axes across the model's face. */
static bool continues(const Elements *elements, int32_t model, int face, int32_t cell, Frame frame)
{
    for (int k = 0; k < 1 << (elements->dim - 1); k++) {
        const int corner = old_node(frame, elements->dim, 2, face_corner(face ^ 1, k));
        if (elements_corner(elements, cell, corner) !=
            elements_corner(elements, model, face_corner(face, k)))
            return false;
    }
    return true;
}

static void settle_like(Aligner *aligner, int32_t model, int32_t cell)
{
    for (int r = 0; r < aligner->n_rotations; r++)
        for (int face = 0; face < 2 * aligner->elements->dim; face++)
            if (continues(aligner->elements, model, face, cell, aligner->rotations[r])) {
                settle(aligner, cell, aligner->rotations[r]);
                return;
            }
}

static void spread(Aligner *aligner)
{
    const int n_faces = 2 * aligner->elements->dim;
    while (aligner->n_spread < aligner->n_queued) {
        const int32_t model = aligner->queue[aligner->n_spread++];
        for (int face = 0; face < n_faces; face++) {
            const int32_t cell = aligner->links[n_faces * model + face].tree;
            if (cell != NO_TREE && !aligner->settled[cell])
                settle_like(aligner, model, cell);
        }
    }
}

bool orient_alike(Elements *elements, Error *error)
{
    Aligner aligner = {.elements = elements, .links = faces_link(elements, error)};
    if (!aligner.links)
        return false;
    aligner.settled = NEW(bool, elements->n_cells);
    aligner.queue = NEW(int32_t, elements->n_cells);
    list_rotations(elements->dim, &aligner);
    Frame frame;
    for (int32_t cell = 0; cell < elements->n_cells; cell++)
        if (best_rotation(&aligner, cell, &frame) >= ALIGNED)
            settle(&aligner, cell, frame);
    spread(&aligner);
    for (int32_t cell = 0; cell < elements->n_cells; cell++)
        if (!aligner.settled[cell]) {
            best_rotation(&aligner, cell, &frame);
            settle(&aligner, cell, frame);
            spread(&aligner);
        }
    free(aligner.links);
    free(aligner.settled);
    free(aligner.queue);
    return true;
}

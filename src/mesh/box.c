/* A box of equal cells. */
#include "base/memory.h"
#include "mesh/capacity.h"
#include "mesh/elements.h"

#include <math.h>

/* The cells first <= index < end. */
typedef struct {
    int first[3], end[3];
} Block;

static bool check_box(const MeshSettings *box, Error *error)
{
    if (box->box_dim != 2 && box->box_dim != 3)
        return error_at(error, box->origin, "a box has 2 or 3 dimensions, not %d", box->box_dim);
    for (int d = 0; d < box->box_dim; d++) {
        if (box->cells[d] < 1)
            return error_at(error, box->origin, "a box needs at least one cell along %c", 'x' + d);
        if (!(box->lower[d] < box->upper[d]) || !isfinite(box->upper[d] - box->lower[d]))
            return error_at(error, box->origin,
                            "along %c, upper (%g) must be finite and above lower (%g)", 'x' + d,
                            box->upper[d], box->lower[d]);
    }
    const double n_cells = mesh_box_cells(box);
    if (n_cells > MAX_TREES)
        return error_at(error, box->origin,
                        "a box has at most %d cells, not %.4g; use fewer, and `refine` them",
                        MAX_TREES, n_cells);
    return capacity_check(n_cells, n_cells * BYTES_PER_TREE, box->origin, error);
}

static void add_points(const MeshSettings *box, Elements *elements)
{
    elements->n_points = 1;
    for (int d = 0; d < elements->dim; d++)
        elements->n_points *= box->cells[d] + 1;
    elements->points = memory_zeroed(elements->n_points, sizeof *elements->points);
    for (int32_t point = 0; point < elements->n_points; point++)
        for (int d = 0, rest = point; d < elements->dim; rest /= box->cells[d++] + 1) {
            const int n = box->cells[d], i = rest % (n + 1);
            const double length = box->upper[d] - box->lower[d];
            elements->points[point][d] = i == n ? box->upper[d] : box->lower[d] + length * i / n;
        }
}

static void add_cell(const MeshSettings *box, const int index[3], Elements *elements)
{
    const int dim = elements->dim;
    int32_t *nodes = elements_nodes(elements, elements->n_cells++);
    for (int corner = 0; corner < 1 << dim; corner++)
        for (int d = 0, stride = 1; d < dim; stride *= box->cells[d++] + 1)
            nodes[corner] += stride * (index[d] + (corner >> d & 1));
    for (int face = 0; face < 2 * dim; face++) {
        if (index[face / 2] != (face & 1 ? box->cells[face / 2] - 1 : 0))
            continue;
        Facet *facet = &elements->facets[elements->n_facets++];
        facet->group = face;
        for (int k = 0; k < 1 << (dim - 1); k++)
            facet->corners[k] = nodes[face_corner(face, k)];
    }
}

/* Halving the longest side is the Morton order on a cube of 2^n cells, and keeps runs of cells
 * compact on any other box. Cuts at even places leave families, which the kernels favour.
 * Checkpoints rely on this order. */
static void add_block(const MeshSettings *box, Block block, Elements *elements)
{
    int axis = 0;
    for (int d = 1; d < elements->dim; d++)
        if (block.end[d] - block.first[d] >= block.end[axis] - block.first[axis])
            axis = d;
    if (block.end[axis] - block.first[axis] == 1) {
        add_cell(box, block.first, elements);
        return;
    }
    Block second = block;
    const int length = block.end[axis] - block.first[axis];
    const int half = length > 2 ? (length + 1) / 4 * 2 : 1;
    block.end[axis] = second.first[axis] = block.first[axis] + half;
    add_block(box, block, elements);
    add_block(box, second, elements);
}

Elements *elements_box(const MeshSettings *settings, Error *error)
{
    if (!check_box(settings, error))
        return NULL;
    const int dim = settings->box_dim;
    Elements *elements = NEW(Elements, 1);
    *elements = (Elements){.dim = dim, .order = 1, .origin = settings->origin, .n_groups = 2 * dim};
    elements->group_names = NEW(char *, elements->n_groups);
    for (int face = 0; face < 2 * dim; face++)
        elements->group_names[face] =
            memory_format("%c%s", 'x' + face / 2, face & 1 ? "max" : "min");

    Block all = {0};
    size_t n_cells = 1, n_facets = 0;
    for (int d = 0; d < dim; d++) {
        all.end[d] = settings->cells[d];
        n_facets = n_facets * settings->cells[d] + 2 * n_cells;
        n_cells *= settings->cells[d];
    }
    elements->nodes = NEW(int32_t, n_cells << dim);
    elements->facets = NEW(Facet, n_facets);
    add_points(settings, elements);
    add_block(settings, all, elements);
    return elements;
}

#include "measure/resample.h"

#include "base/memory.h"
#include "fem/shape.h"

enum { LEAF_NODES = 16 };

/* How far outside a cell a node may lie, as a share of the cell's extent. */
static const double REACH = 0.1;

/* Nodes with close numbers lie close together, so halving their range gives a tree of boxes. */
typedef struct {
    Range nodes;
    Box *boxes; /* the halves of box k are 2k and 2k + 1 */
} Tree;

struct Resampler {
    const Grid *grid;
    Basis basis;
    int components;
    double *field;
    double *miss; /* [node]: the distance to the point that gave its value */
    int n_trees;  /* one for each thread */
    Tree *trees;
};

typedef struct {
    CellShape shape;
    const double *values;
    double reach;
} Offer;

static Range half_of(Range nodes, int half)
{
    const int32_t middle = nodes.begin + (nodes.end - nodes.begin) / 2;
    return half ? (Range){middle, nodes.end} : (Range){nodes.begin, middle};
}

static void bound_nodes(const Grid *grid, Box *boxes, size_t k, Range nodes)
{
    const bool leaf = nodes.end - nodes.begin <= LEAF_NODES;
    boxes[k] = EMPTY_BOX;
    for (int32_t i = nodes.begin; leaf && i < nodes.end; i++) {
        double x[3];
        grid_node(grid, i, x);
        box_include(&boxes[k], x);
    }
    for (int half = 0; !leaf && half < 2; half++) {
        bound_nodes(grid, boxes, 2 * k + half, half_of(nodes, half));
        box_include(&boxes[k], boxes[2 * k + half].lower);
        box_include(&boxes[k], boxes[2 * k + half].upper);
    }
}

Resampler *resampler_create(const Grid *grid, int degree, int components, double *field)
{
    const Space *space = grid->space;
    Resampler *resampler = NEW(Resampler, 1);
    *resampler = (Resampler){grid,
                             basis_of(grid->dim, degree),
                             components,
                             field,
                             field_create(space, 1),
                             space->n_ranges,
                             NEW(Tree, space->n_ranges)};
    field_fill(space, 1, resampler->miss, INFINITY);
    FOR_RANGES (space, k) {
        const Range nodes = {space->range[k], space->range[k + 1]};
        resampler->trees[k] =
            (Tree){nodes, NEW(Box, 4 * ((nodes.end - nodes.begin) / LEAF_NODES + 1))};
        bound_nodes(grid, resampler->trees[k].boxes, 1, nodes);
    }
    return resampler;
}

void resampler_free(Resampler *resampler)
{
    for (int k = 0; k < resampler->n_trees; k++)
        free(resampler->trees[k].boxes);
    free(resampler->trees);
    free(resampler->miss);
    free(resampler);
}

static void try_node(const Resampler *resampler, const Offer *offer, int32_t node)
{
    const Basis *basis = &resampler->basis;
    double point[3], reference[3], x[3];
    grid_node(resampler->grid, node, point);
    if (resampler->miss[node] == 0 || !box_meets(&offer->shape.box, point, point))
        return;
    shape_invert(&offer->shape, point, reference, x);
    const double miss = vector_distance(x, point), extent = offer->shape.extent;
    if (!(miss <= offer->reach * extent && miss < resampler->miss[node]))
        return;
    resampler->miss[node] = miss <= SHAPE_ROUNDING * extent ? 0 : miss;
    const Factors at = basis_at(basis, reference);
    for (int c = 0; c < resampler->components; c++)
        resampler->field[c * resampler->grid->space->stride + node] =
            basis_evaluate(basis, &at, offer->values + c * power(basis->n, basis->dim), 1);
}

static void descend(const Resampler *resampler, const Offer *offer, const Box *boxes, size_t k,
                    Range nodes)
{
    if (!box_meets(&offer->shape.box, boxes[k].lower, boxes[k].upper))
        return;
    const bool leaf = nodes.end - nodes.begin <= LEAF_NODES;
    for (int32_t i = nodes.begin; leaf && i < nodes.end; i++)
        try_node(resampler, offer, i);
    for (int half = 0; !leaf && half < 2; half++)
        descend(resampler, offer, boxes, 2 * k + half, half_of(nodes, half));
}

void resampler_offer(Resampler *resampler, int32_t n_cells, const double *coordinates,
                     const double *values, bool generous)
{
    const int dim = resampler->grid->dim;
    const size_t size = power(resampler->basis.n, dim);
    Offer *offers = NEW(Offer, n_cells);
#pragma omp parallel for
    for (int32_t c = 0; c < n_cells; c++) {
        offers[c] = (Offer){{&resampler->basis, .stride = 1},
                            values + c * size * resampler->components,
                            generous ? REACH : SHAPE_ROUNDING};
        for (int d = 0; d < dim; d++)
            offers[c].shape.x[d] = coordinates + ((size_t)c * dim + d) * size;
        shape_bound(&offers[c].shape, generous ? SHAPE_BULGE : SHAPE_ROUNDING);
    }
    FOR_RANGES (resampler->grid->space, k)
        for (int32_t c = 0; c < n_cells; c++)
            descend(resampler, &offers[c], resampler->trees[k].boxes, 1, resampler->trees[k].nodes);
    free(offers);
}

int32_t resampler_missing(const Resampler *resampler)
{
    for (int32_t i = 0; i < resampler->grid->space->n_nodes; i++)
        if (isinf(resampler->miss[i]))
            return i;
    return -1;
}

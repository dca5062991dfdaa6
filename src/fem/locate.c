#include "fem/locate.h"

#include "base/memory.h"
#include "fem/shape.h"

/* How far a point may lie outside a cell, as a share of its extent. */
static const double SLACK = 1e-3;

/* The layout of MPI_DOUBLE_INT. */
typedef struct {
    double miss;
    int rank;
} Claim;

typedef struct {
    const Grid *grid;
    Basis basis;
    const double (*points)[3];
    int count, block; /* the points are sifted in blocks of this length */
    Box *boxes;       /* [block] */
    Location *locations;
    Claim *claims;
} Search;

typedef struct {
    int32_t index;
    CellShape shape;
} Candidate;

/* How far `x` is from where the mesh itself, not its interpolant, puts the reference point. */
static double geometry_error(const Search *search, const Candidate *cell, const double reference[3],
                             const double x[3])
{
    const Forest *forest = search->grid->cells->forest;
    double grid[27][3];
    coarse_cell_points(forest->coarse, forest->cells[cell->index], 3, reference, grid);
    return vector_distance(x, grid[forest->dim == 3 ? 3 + 2 * 9 : 3]);
}

/* Returns by how much the cell misses the point: 0 if it holds it, infinite if by too much. */
static double invert(const Search *search, const Candidate *cell, const double point[3],
                     double reference[3])
{
    double x[3];
    shape_invert(&cell->shape, point, reference, x);
    const double miss = vector_distance(x, point);
    if (miss <= SHAPE_ROUNDING * cell->shape.extent)
        return 0;
    const double allowed =
        SLACK * cell->shape.extent + 2 * geometry_error(search, cell, reference, x);
    return miss <= allowed ? miss : INFINITY;
}

/* Ties go to the first cell in the forest, whatever the threads and ranks. */
static void try_point(const Search *search, const Candidate *cell, int i)
{
    Location location = {cell->index};
    const double miss = invert(search, cell, search->points[i], location.reference);
    if (isinf(miss))
        return;
#pragma omp critical(whorl_locate)
    if (miss < search->claims[i].miss ||
        (miss == search->claims[i].miss && cell->index < search->locations[i].cell)) {
        search->claims[i].miss = miss;
        search->locations[i] = location;
    }
}

static void search_cell(const Search *search, const Candidate *cell)
{
    const Box *box = search->boxes;
    for (int first = 0; first < search->count; first += search->block, box++) {
        if (!box_meets(&cell->shape.box, box->lower, box->upper))
            continue;
        for (int i = first; i < first + search->block && i < search->count; i++)
            if (box_meets(&cell->shape.box, search->points[i], search->points[i]))
                try_point(search, cell, i);
    }
}

static void search_batch(void *context, Batch *batch)
{
    const Search *search = context;
    Lanes *x[3];
    geometry_points(search->grid->geometry, batch, search->grid->geometry->nodes, x);
    for (int lane = 0; lane < batch->n_cells; lane++) {
        Candidate cell = {batch->group->cell[batch->lane + lane],
                          {&search->basis, .stride = LANES}};
        for (int d = 0; d < search->basis.dim; d++)
            cell.shape.x[d] = (const double *)x[d] + lane;
        shape_bound(&cell.shape, SHAPE_BULGE);
        search_cell(search, &cell);
    }
}

Location *locate_points(const Grid *grid, int count, const double (*points)[3])
{
    int rank;
    MPI_Comm_rank(grid->cells->comm, &rank);
    Search search = {grid, basis_of(grid->dim, grid->space->degree), points, count};
    search.block = (int)sqrt(count) + 1;
    search.boxes = NEW(Box, search.block);
    search.locations = NEW(Location, count);
    search.claims = NEW(Claim, count);
    for (int b = 0; b < search.block; b++)
        search.boxes[b] = EMPTY_BOX;
    for (int i = 0; i < count; i++) {
        box_include(&search.boxes[i / search.block], points[i]);
        search.claims[i] = (Claim){INFINITY, rank};
    }
    if (count > 0)
        loop_run(grid->cells, &(Loop){.work = search_batch, .context = &search});
    MPI_Allreduce(MPI_IN_PLACE, search.claims, count, MPI_DOUBLE_INT, MPI_MINLOC,
                  grid->cells->comm);
    for (int i = 0; i < count; i++)
        if (isinf(search.claims[i].miss))
            search.locations[i].cell = CELL_NOWHERE;
        else if (search.claims[i].rank != rank)
            search.locations[i].cell = CELL_ELSEWHERE;
    free(search.claims);
    free(search.boxes);
    return search.locations;
}

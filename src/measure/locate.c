#include "measure/locate.h"

#include "base/memory.h"
#include "measure/basis.h"

enum { MAX_NEWTON_STEPS = 30 };

/* As shares of a cell's extent: how far it may bulge out of the box of its nodes, how far a point
 * may lie outside it, and what counts as rounding. */
static const double BULGE = 0.25, SLACK = 1e-3, ROUNDING = 1e-11;

typedef struct {
    double lower[3], upper[3];
} Box;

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

/* One cell of a batch. */
typedef struct {
    Lanes *x[3];
    int lane;
    int32_t index;
    double extent;
    Box box;
} Candidate;

static const Box EMPTY = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};

static void box_include(Box *box, const double point[3])
{
    for (int d = 0; d < 3; d++) {
        box->lower[d] = point[d] < box->lower[d] ? point[d] : box->lower[d];
        box->upper[d] = point[d] > box->upper[d] ? point[d] : box->upper[d];
    }
}

static bool box_meets(const Box *box, const double lower[3], const double upper[3])
{
    for (int d = 0; d < 3; d++)
        if (upper[d] < box->lower[d] || lower[d] > box->upper[d])
            return false;
    return true;
}

static double distance(const double a[3], const double b[3])
{
    const double gap[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return sqrt(gap[0] * gap[0] + gap[1] * gap[1] + gap[2] * gap[2]);
}

static void node_of(const Search *search, const Candidate *cell, int node, double x[3])
{
    for (int c = 0; c < 3; c++)
        x[c] = c < search->basis.dim ? cell->x[c][node][cell->lane] : 0;
}

static void evaluate(const Search *search, const Candidate *cell, const Factors *factors,
                     double x[3])
{
    const Basis *basis = &search->basis;
    for (int c = 0; c < 3; c++)
        x[c] = c < basis->dim ? basis_evaluate(basis, factors, cell->x[c], cell->lane) : 0;
}

static void bound_cell(const Search *search, Candidate *cell)
{
    cell->box = EMPTY;
    for (int node = 0; node < search->grid->space->size; node++) {
        double x[3];
        node_of(search, cell, node, x);
        box_include(&cell->box, x);
    }
    cell->extent = distance(cell->box.lower, cell->box.upper);
    for (int d = 0; d < 3; d++) {
        cell->box.lower[d] -= BULGE * cell->extent;
        cell->box.upper[d] += BULGE * cell->extent;
    }
}

static void start_at_nearest_node(const Search *search, const Candidate *cell,
                                  const double point[3], double reference[3])
{
    const Basis *basis = &search->basis;
    double least = INFINITY;
    for (int node = 0; node < search->grid->space->size; node++) {
        double x[3];
        node_of(search, cell, node, x);
        const double gap = distance(x, point);
        for (int d = 0; gap < least && d < basis->dim; d++)
            reference[d] = basis->nodes[node / power(basis->n, d) % basis->n];
        least = gap < least ? gap : least;
    }
}

/* A Newton step from `x` that stays in the cell. Returns its length. */
static double step_towards(const Search *search, const Candidate *cell, const Factors *at,
                           const double x[3], const double point[3], double reference[3])
{
    const int dim = search->basis.dim;
    double tangent[3][3] = {[2][2] = 1}, cofactor[3][3], determinant = 0, length = 0;
    for (int d = 0; d < dim; d++) {
        const Factors slope = basis_slope(&search->basis, at, d);
        evaluate(search, cell, &slope, tangent[d]);
    }
    COFACTORS(3, tangent, cofactor);
    for (int c = 0; c < 3; c++)
        determinant += tangent[0][c] * cofactor[0][c];
    for (int d = 0; d < dim; d++) {
        double next = reference[d];
        for (int c = 0; c < 3; c++)
            next += cofactor[d][c] * (point[c] - x[c]) / determinant;
        next = fmin(fmax(next, 0), 1);
        length += fabs(next - reference[d]);
        reference[d] = next;
    }
    return length;
}

/* How far `x` is from where the mesh itself, not its interpolant, puts the reference point. */
static double geometry_error(const Search *search, const Candidate *cell, const double reference[3],
                             const double x[3])
{
    const Forest *forest = search->grid->cells->forest;
    double grid[27][3];
    coarse_cell_points(forest->coarse, forest->cells[cell->index], 3, reference, grid);
    return distance(x, grid[forest->dim == 3 ? 3 + 2 * 9 : 3]);
}

/* Returns by how much the cell misses the point: 0 if it holds it, infinite if by too much. */
static double invert(const Search *search, const Candidate *cell, const double point[3],
                     double reference[3])
{
    double x[3], length = 1;
    start_at_nearest_node(search, cell, point, reference);
    for (int step = 0;; step++) {
        const Factors at = basis_at(&search->basis, reference);
        evaluate(search, cell, &at, x);
        if (length < 1e-9 || step == MAX_NEWTON_STEPS)
            break;
        length = step_towards(search, cell, &at, x, point, reference);
    }
    const double miss = distance(x, point);
    if (miss <= ROUNDING * cell->extent)
        return 0;
    const double allowed = SLACK * cell->extent + 2 * geometry_error(search, cell, reference, x);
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
        if (!box_meets(&cell->box, box->lower, box->upper))
            continue;
        for (int i = first; i < first + search->block && i < search->count; i++)
            if (box_meets(&cell->box, search->points[i], search->points[i]))
                try_point(search, cell, i);
    }
}

static void search_batch(void *context, Batch *batch)
{
    const Search *search = context;
    Candidate cell = {0};
    geometry_points(search->grid->geometry, batch, search->grid->geometry->nodes, cell.x);
    for (cell.lane = 0; cell.lane < batch->n_cells; cell.lane++) {
        cell.index = batch->group->cell[batch->lane + cell.lane];
        bound_cell(search, &cell);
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
        search.boxes[b] = EMPTY;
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

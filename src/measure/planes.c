/* A plane is integrated where it crosses the cells' lines of nodes, with the weights that turn a
 * volume integral into one over planes. That is the cells' own quadrature if they lie in layers. */
#include "measure/planes.h"

#include "base/memory.h"

enum { EVEN_ROWS = 101, MAX_NEWTON_STEPS = 20 };

/* As a share of the domain's height. */
static const double ROUNDING = 1e-9;

int planes_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static int sort_distinct(double *values, int count)
{
    if (count == 0)
        return 0;
    qsort(values, count, sizeof *values, planes_compare);
    const double gap = ROUNDING * (values[count - 1] - values[0]);
    int kept = 1;
    for (int i = 1; i < count; i++)
        if (values[i] > values[kept - 1] + gap)
            values[kept++] = values[i];
    return kept;
}

/* The distance between nodes along the cell's axis that gains the most height. */
static int steepest_stride(const Basis *basis, const double *height, int spacing)
{
    const int last = power(basis->n, basis->dim) - 1;
    int steepest = 1;
    double most = 0;
    for (int stride = 1; stride <= last; stride *= basis->n) {
        const int span = stride * (basis->n - 1);
        const double rise = fabs(height[span * spacing] - height[0] + height[last * spacing] -
                                 height[(last - span) * spacing]);
        steepest = rise > most ? stride : steepest;
        most = fmax(most, rise);
    }
    return steepest;
}

/* Gives the heights of one line of a cell's nodes, and returns whether all lines have those. If
 * not, the first two are the cell's lowest and highest. */
static bool cell_heights(const Planes *planes, Cell cell, double *heights)
{
    const Basis *basis = &planes->basis;
    double points[MAX_CELL_NODES][3];
    coarse_cell_points(planes->grid->cells->forest->coarse, cell, basis->n, basis->nodes, points);
    const int stride = steepest_stride(basis, &points[0][planes->axis], 3);
    for (int i = 0; i < basis->n; i++)
        heights[i] = points[i * stride][planes->axis];
    const double slack = 1e-6 * fabs(heights[basis->n - 1] - heights[0]);
    double low = INFINITY, high = -INFINITY;
    bool layered = true;
    for (int q = 0; q < power(basis->n, basis->dim); q++) {
        const double height = points[q][planes->axis];
        layered &= fabs(height - heights[q / stride % basis->n]) <= slack;
        low = fmin(low, height);
        high = fmax(high, height);
    }
    if (!layered) {
        heights[0] = low;
        heights[1] = high;
    }
    return layered;
}

static void gather_heights(Planes *planes, const double *own, int count)
{
    const Cells *cells = planes->grid->cells;
    int *counts = NEW(int, cells->n_ranks), *starts = NEW(int, cells->n_ranks + 1);
    MPI_Allgather(&count, 1, MPI_INT, counts, 1, MPI_INT, cells->comm);
    for (int rank = 0; rank < cells->n_ranks; rank++)
        starts[rank + 1] = starts[rank] + counts[rank];
    planes->heights = NEW(double, starts[cells->n_ranks] + EVEN_ROWS);
    MPI_Allgatherv(own, count, MPI_DOUBLE, planes->heights, counts, starts, MPI_DOUBLE,
                   cells->comm);
    planes->n_rows = sort_distinct(planes->heights, starts[cells->n_ranks]);
    free(starts);
    free(counts);
}

/* The heights of the nodes if the cells lie in layers, else evenly spaced ones. */
static void choose_heights(Planes *planes)
{
    const Forest *forest = planes->grid->cells->forest;
    const int n = planes->basis.n;
    double *own = NEW(double, (size_t)forest->n_cells *n);
    int layered = 1;
#pragma omp parallel for reduction(& : layered)
    for (int32_t c = 0; c < forest->n_cells; c++)
        layered &= cell_heights(planes, forest->cells[c], own + (size_t)c * n);
    MPI_Allreduce(MPI_IN_PLACE, &layered, 1, MPI_INT, MPI_MIN, forest->comm);
    int count = sort_distinct(own, forest->n_cells * n);
    if (!layered && count > 2) {
        own[1] = own[count - 1];
        count = 2;
    }
    gather_heights(planes, own, count);
    free(own);
    const double low = planes->heights[0], length = planes->heights[planes->n_rows - 1] - low;
    planes->nudge = ROUNDING * length / 2;
    planes->n_rows = layered ? planes->n_rows : EVEN_ROWS;
    for (int row = 0; !layered && row < EVEN_ROWS; row++)
        planes->heights[row] = low + length * row / (EVEN_ROWS - 1);
}

/* A plane on a face belongs to the cell above it, but the last to that below. */
static double nudged(const Planes *planes, int row)
{
    return planes->heights[row] + (row == planes->n_rows - 1 ? -planes->nudge : planes->nudge);
}

static int first_row_above(const Planes *planes, double height)
{
    int first = 0;
    for (int end = planes->n_rows; first < end;) {
        const int middle = (first + end) / 2;
        if (nudged(planes, middle) < height)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

static double at_node(const Crossing *line, const Lanes *values, int i)
{
    return values[line->first + i * line->stride][line->lane];
}

double crossing_value(const Crossing *line, const Lanes *values)
{
    double sum = 0;
    for (int i = 0; i < line->basis->n; i++)
        sum += line->factors[i] * at_node(line, values, i);
    return sum;
}

/* Moves to a height by Newton's method, and returns the slope there. */
static double climb(Crossing *line, const Lanes *heights, double height)
{
    const Basis *basis = line->basis;
    const int n = basis->n;
    const double start = at_node(line, heights, 0);
    double place = (height - start) / (at_node(line, heights, n - 1) - start), slope = 1;
    for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
        lagrange_values(n, basis->nodes, 1, &place, line->factors);
        slope = 0;
        for (int k = 0; k < n * n; k++)
            slope += line->factors[k / n] * basis->slopes[k] * at_node(line, heights, k % n);
        const double change = (height - crossing_value(line, heights)) / slope;
        if (fabs(change) < 1e-12)
            break;
        place = fmin(fmax(place + change, -0.1), 1.1);
    }
    return slope;
}

/* One batch at its nodes. */
typedef struct {
    Lanes *height, *weight;
    CellField fields[MAX_PLANE_FIELDS];
} Nodal;

static double area_at(const Planes *planes, const Nodal *nodal, Crossing *line, int row)
{
    const double *weights = planes->grid->geometry->nodes->weights;
    const double slope = fabs(climb(line, nodal->height, planes->heights[row]));
    double area = 0;
    for (int i = 0; i < line->basis->n; i++)
        area += line->factors[i] * at_node(line, nodal->weight, i) / (weights[i] * slope);
    return area;
}

static void add_cell(const Planes *planes, const PlaneIntegrand *integrand, const Nodal *nodal,
                     int lane, double *sums)
{
    const Basis *basis = &planes->basis;
    const int stride = steepest_stride(basis, (const double *)nodal->height + lane, LANES);
    for (int q = 0; q < power(basis->n, basis->dim); q++) {
        if (q / stride % basis->n != 0)
            continue;
        Crossing line = {basis, q, stride, lane};
        const double a = at_node(&line, nodal->height, 0);
        const double b = at_node(&line, nodal->height, basis->n - 1);
        for (int row = first_row_above(planes, fmin(a, b));
             row < planes->n_rows && nudged(planes, row) < fmax(a, b); row++) {
            double values[MAX_PLANE_VALUES] = {0}, *own = sums + row * (1 + integrand->n_values);
            const double area = area_at(planes, nodal, &line, row);
            integrand->evaluate(nodal->fields, &line, values);
            own[0] += area;
            for (int k = 0; k < integrand->n_values; k++)
                own[1 + k] += area * values[k];
        }
    }
}

static void add_batch(const Planes *planes, const PlaneIntegrand *integrand, Batch *batch,
                      double *sums)
{
    const Grid *grid = planes->grid;
    const Rule *nodes = grid->geometry->nodes;
    Lanes *x[3];
    geometry_points(grid->geometry, batch, nodes, x);
    const Mapping mapping = geometry_mapping(grid->geometry, batch, nodes);
    Nodal nodal = {x[planes->axis], batch_array(batch, nodes->size)};
    for (int q = 0; q < nodes->size; q++)
        nodal.weight[q] = mapping_weight(grid->dim, &mapping, q);
    integrand->read(integrand->context, batch, nodal.fields);
    for (int lane = 0; lane < batch->n_cells; lane++)
        add_cell(planes, integrand, &nodal, lane, sums);
}

/* A new array of the rows' areas and integrals. Each thread has its own first, so a rerun gives the
 * same bits. */
static double *sum_planes(const Planes *planes, const PlaneIntegrand *integrand)
{
    const Cells *cells = planes->grid->cells;
    const int count = planes->n_rows * (1 + integrand->n_values);
    double *sums = NEW(double, (size_t)cells->n_parts *count);
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < cells->n_parts; p++)
        for (int32_t b = 2 * cells->parts[p].first; b < 2 * cells->parts[p].end; b++) {
            Batch batch = cells_batch(cells, p, b, false);
            if (batch.n_cells > 0)
                add_batch(planes, integrand, &batch, sums + (size_t)p * count);
        }
    for (int p = 1; p < cells->n_parts; p++)
        for (int i = 0; i < count; i++)
            sums[i] += sums[(size_t)p * count + i];
    cells_reduce(cells, sums, count, MPI_SUM);
    return sums;
}

Profile planes_average(const Planes *planes, const PlaneIntegrand *integrand)
{
    const int width = 1 + integrand->n_values;
    Profile profile = {planes->axis, 0, sum_planes(planes, integrand)};
    for (int row = 0; row < planes->n_rows; row++) {
        const double *sums = profile.values + row * width, area = sums[0];
        if (!(area > 0))
            continue;
        double *means = profile.values + profile.n_rows++ * width;
        means[0] = planes->heights[row];
        for (int k = 1; k < width; k++)
            means[k] = sums[k] / area;
    }
    return profile;
}

Planes *planes_create(const Grid *grid, int axis)
{
    Planes *planes = NEW(Planes, 1);
    *planes = (Planes){grid, basis_of(grid->dim, grid->space->degree), axis};
    choose_heights(planes);
    return planes;
}

void planes_free(Planes *planes)
{
    if (planes)
        free(planes->heights);
    free(planes);
}

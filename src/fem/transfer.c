#include "fem/transfer.h"

#include "base/memory.h"
#include "fem/evaluate.h"
#include "mesh/leaves.h"

#include <string.h>

enum { KEPT = -1, MERGED = -2 };

typedef struct {
    int32_t cell; /* on the old forest: the same, the parent or the first child */
    int child;    /* which of that parent's, KEPT or MERGED */
} Ancestry;

struct Transfer {
    const Forest *adapted;
    int32_t n_cells; /* of the adapted forest before it was partitioned */
    Ancestry *ancestry;
};

/* A batch's cells need not be consecutive; the first that is in the range stands for it. */
void transfer_visit(const Cells *cells, Range range, CellWork *work, void *context)
{
    const int64_t count = range.end - range.begin, parts = cells->n_parts;
#pragma omp parallel for schedule(static, 1)
    for (int p = 0; p < parts; p++)
        for (int64_t c = range.begin + count * p / parts; c < range.begin + count * (p + 1) / parts;
             c++) {
            Batch batch = cells_batch(cells, p, cells->place[c] / LANES, false);
            int first = 0;
            while (transfer_place(range, &batch, first) < 0)
                first++;
            if (first == cells->place[c] % LANES)
                work(context, &batch);
        }
}

typedef struct {
    const NamedField *field; /* either this */
    const Grid *grid;        /* or its coordinates */
    Range range;
    double *values;
} Copy;

static void unpack(const Copy *copy, const Batch *batch, const CellField *cell, size_t size)
{
    for (int lane = 0; lane < batch->n_cells; lane++) {
        const int32_t place = transfer_place(copy->range, batch, lane);
        for (int c = 0; place >= 0 && c < cell->components; c++) {
            double *out = copy->values + ((size_t)place * cell->components + c) * size;
            for (size_t q = 0; q < size; q++)
                out[q] = cell->value[c][q][lane];
        }
    }
}

static void read_values(void *context, Batch *batch)
{
    const Copy *copy = context;
    const NamedField *field = copy->field;
    const CellField cell = cell_read(batch, field->space, field->values, field->components);
    unpack(copy, batch, &cell, field->space->size);
}

static void read_coordinates(void *context, Batch *batch)
{
    const Copy *copy = context;
    const Grid *grid = copy->grid;
    CellField x = {grid->dim};
    geometry_points(grid->geometry, batch, grid->geometry->nodes, x.value);
    unpack(copy, batch, &x, grid->space->size);
}

void transfer_read(const NamedField *field, Range range, double *values)
{
    transfer_visit(field->space->cells, range, read_values, &(Copy){field, NULL, range, values});
}

void transfer_read_coordinates(const Grid *grid, Range range, double *values)
{
    transfer_visit(grid->cells, range, read_coordinates, &(Copy){NULL, grid, range, values});
}

double *transfer_out(const NamedField *field)
{
    const int32_t n_cells = field->space->cells->forest->n_cells;
    double *values =
        memory_aligned(n_cells, sizeof(double) * field->components * field->space->size);
    transfer_read(field, (Range){0, n_cells}, values);
    return values;
}

static void pack(void *context, Batch *batch, Lanes *const *values)
{
    const Copy *copy = context;
    const size_t size = copy->field->space->size, components = copy->field->components;
    for (int lane = 0; lane < batch->n_cells; lane++) {
        const double *in =
            copy->values + batch->group->cell[batch->lane + lane] * components * size;
        for (size_t c = 0; c < components; c++)
            for (size_t q = 0; q < size; q++)
                values[c][q][lane] = *in++;
    }
}

void transfer_in(const NamedField *field, const double *values)
{
    field_from_cells(field->space, field->components, field->values, pack,
                     &(Copy){field, .values = (double *)values});
}

Nesting nesting_of(int dim, int degree, int components)
{
    const int n = degree + 1;
    Nesting nesting = {dim, n, power(n, dim), components};
    double nodes[MAX_NODES] = {0}, weights[MAX_NODES];
    if (degree > 0)
        points_of(POINTS_LOBATTO, n, nodes, weights);
    for (int half = 0; half < 2; half++)
        for (int i = 0; i < n; i++) {
            const double in_parent = (nodes[i] + half) / 2, in_child = 2 * nodes[i] - half;
            lagrange_values(n, nodes, 1, &in_parent, nesting.to_child[half] + i * n);
            if ((2 * i > degree) == half)
                lagrange_values(n, nodes, 1, &in_child, nesting.to_parent[half] + i * n);
        }
    return nesting;
}

/* Contracts the slowest axis and makes it the fastest, so `dim` turns restore the order. */
static void turn(int n, int rest, const double *matrix, const double *restrict in,
                 double *restrict out)
{
    double row[MAX_NODES * MAX_NODES];
    for (int i = 0; i < n; i++) {
        memset(row, 0, rest * sizeof *row);
        for (int j = 0; j < n; j++) {
            const double factor = matrix[i * n + j];
            if (factor == 0)
                continue;
#pragma omp simd
            for (int k = 0; k < rest; k++)
                row[k] += factor * in[j * rest + k];
        }
        for (int k = 0; k < rest; k++)
            out[k * n + i] = row[k];
    }
}

/* Adds the product with the matrices of a child's halves. */
static void add_product(const Nesting *nesting, const double (*halves)[MAX_NODES * MAX_NODES],
                        int child, const double *in, double *out)
{
    double work[2][MAX_CELL_NODES];
    for (int c = 0; c < nesting->components; c++) {
        const double *from = in + c * nesting->size;
        for (int d = nesting->dim - 1; d >= 0; from = work[d-- % 2])
            turn(nesting->n, nesting->size / nesting->n, halves[child >> d & 1], from, work[d % 2]);
        for (int q = 0; q < nesting->size; q++)
            out[c * nesting->size + q] += from[q];
    }
}

void nesting_merge(const Nesting *nesting, const double *children, double *parent)
{
    const size_t width = (size_t)nesting->components * nesting->size;
    memset(parent, 0, width * sizeof *parent);
    for (int child = 0; child < 1 << nesting->dim; child++)
        add_product(nesting, nesting->to_parent, child, children + child * width, parent);
}

static Ancestry *trace_ancestry(const Forest *old, const Forest *adapted)
{
    const int n_children = 1 << old->dim;
    Ancestry *ancestry = NEW(Ancestry, adapted->n_cells);
    for (int32_t c = 0, from = 0; c < adapted->n_cells; c++) {
        const int change = adapted->cells[c].level - old->cells[from].level;
        const int child = cell_child_index(adapted->cells[c]);
        ancestry[c] = (Ancestry){from, change > 0 ? child : change < 0 ? MERGED : KEPT};
        from += change > 0 ? child == n_children - 1 : change < 0 ? n_children : 1;
    }
    return ancestry;
}

Transfer *transfer_create(const Forest *old, Forest *adapted)
{
    Transfer *transfer = NEW(Transfer, 1);
    *transfer = (Transfer){adapted, adapted->n_cells, trace_ancestry(old, adapted)};
    forest_partition(adapted);
    return transfer;
}

void transfer_free(Transfer *transfer)
{
    free(transfer->ancestry);
    free(transfer);
}

double *transfer_apply(const Transfer *transfer, int degree, int components, double *values)
{
    const Nesting nesting = nesting_of(transfer->adapted->dim, degree, components);
    const size_t width = (size_t)components * nesting.size, bytes = width * sizeof(double);
    double *changed = memory_aligned(transfer->n_cells, bytes);
#pragma omp parallel for schedule(dynamic, 64)
    for (int32_t c = 0; c < transfer->n_cells; c++) {
        const Ancestry from = transfer->ancestry[c];
        const double *in = values + from.cell * width;
        double *out = changed + c * width;
        if (from.child == KEPT)
            memcpy(out, in, bytes);
        else if (from.child == MERGED)
            nesting_merge(&nesting, in, out);
        else
            add_product(&nesting, nesting.to_child, from.child, in, memset(out, 0, bytes));
    }
    free(values);
    return leaves_follow(transfer->adapted, transfer->n_cells, changed, bytes);
}

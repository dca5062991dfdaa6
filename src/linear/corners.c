#include "linear/corners.h"

#include "base/memory.h"

#include <string.h>

/* A corner whose angles have a smaller sine adds nothing that the others lack. */
static const double FLAT = 1e-3;

/* A part's room. */
typedef struct {
    Lanes *coefficients;
    float *blocks;
} Room;

typedef struct {
    const Grid *grid;
    const Subgrid *subgrid;
    const CornerModel *model;
    BlockMatrix *matrix;
    Rule *points;
    Tensor averaging;
    Room *rooms;
    bool *waiting; /* [cell]: it has rows in the segments of earlier parts */
    bool is_second;
} Assembly;

static void set_averaging(Assembly *job)
{
    const Rule *nodes = job->grid->geometry->nodes, *points = job->points;
    double entries[MAX_NODES * MAX_NODES];
    for (int i = 0; i < points->n; i++) {
        double *row = entries + i * nodes->n, sum = 0;
        for (int q = 0; q < nodes->n; q++)
            sum += row[q] =
                nodes->weights[q] * hat_weight(points->n, points->points, i, nodes->points[q]);
        for (int q = 0; q < nodes->n; q++)
            row[q] /= sum;
    }
    Matrix matrix;
    matrix_set(&matrix, points->n, nodes->n, entries, false);
    tensor_set(&job->averaging, job->grid->dim, &matrix, false, BACKEND_PLAIN);
}

/* From the edges. False if the corner is flat. */
static bool set_slopes(int dim, Corner *corner)
{
    double(*edge)[3] = corner->edge, (*slope)[3] = corner->slope, box = 1;
    for (int d = 0; d < 3; d++) {
        const double *a = edge[(d + 1) % 3], *b = edge[(d + 2) % 3];
        for (int c = 0; c < 3; c++)
            slope[1 + d][c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
        box *= edge[d][0] * edge[d][0] + edge[d][1] * edge[d][1] + edge[d][2] * edge[d][2];
    }
    const double volume =
        edge[0][0] * slope[1][0] + edge[0][1] * slope[1][1] + edge[0][2] * slope[1][2];
    const double inverse = 1 / volume;
    corner->weight = fabs(volume) / (1 << dim);
    for (int c = 0; c < 3; c++) {
        slope[0][c] = 0;
        for (int d = 0; d < dim; d++)
            slope[0][c] -= slope[1 + d][c] *= inverse;
    }
    return volume * volume > FLAT * FLAT * box;
}

/* One cell of a batch. */
typedef struct {
    const Batch *batch;
    int lane;
    Lanes *x[3];
    float *blocks;
} Lane;

/* For the i-th of n nodes along axis d, whose subcell lies above it or below. */
static void find_boundary(const Lane *cell, int n, int d, int i, bool up, Corner *corner)
{
    const int other = up ? i + 1 : i - 1;
    corner->is_on[d] = i == 0 || i == n - 1;
    const int end = corner->is_on[d] ? i : other;
    corner->boundary[d] = NO_BOUNDARY;
    if (cell->batch->group->boundary && (end == 0 || end == n - 1))
        corner->boundary[d] =
            cell->batch->group->boundary[2 * d + (end > 0)][cell->batch->lane + cell->lane];
}

/* Bit d of `towards` says whether the subcell lies above the node q along that axis. */
static bool find_corner(const Assembly *job, const Lane *cell, int q, int towards, Corner *corner)
{
    const int dim = job->grid->dim, n = job->points->n;
    const size_t area = (size_t)job->matrix->size * job->matrix->size;
    int nodes[4] = {q}, places[4] = {0};
    for (int d = 0, rest = q, stride = 1, unit = 1; d < dim;
         d++, rest /= n, stride *= n, unit *= 3) {
        const int up = towards >> d & 1, i = rest % n;
        if (i == (up ? n - 1 : 0))
            return false;
        nodes[1 + d] = q + (up ? stride : -stride);
        places[1 + d] = up ? unit : -unit;
        corner->share[d] =
            (n - 1) * (job->points->points[i + up] - job->points->points[i + up - 1]);
        find_boundary(cell, n, d, i, up, corner);
        for (int c = 0; c < dim; c++)
            corner->edge[d][c] = cell->x[c][nodes[1 + d]][cell->lane] - cell->x[c][q][cell->lane];
    }
    for (int a = 0; a <= dim; a++)
        for (int b = 0; b <= dim; b++)
            corner->block[a][b] =
                cell->blocks + (nodes[a] * STENCIL + STENCIL_CENTRE + places[b] - places[a]) * area;
    return set_slopes(dim, corner);
}

static void integrate_cell(const Assembly *job, const Lane *cell, Lanes *const *values)
{
    const CornerModel *model = job->model;
    const int size = job->points->size;
    memset(cell->blocks, 0, sizeof(float) * size * STENCIL * job->matrix->size * job->matrix->size);
    double coefficients[model->n_coefficients];
    Corner corner = {.edge[2][2] = 1, .coefficients = coefficients};
    for (int q = 0; q < size; q++) {
        for (int k = 0; k < model->n_coefficients; k++)
            coefficients[k] = values[k][q][cell->lane];
        for (int towards = 0; towards < 1 << job->grid->dim; towards++)
            if (find_corner(job, cell, q, towards, &corner))
                model->add(model->context, &corner);
    }
}

static void assemble_batch(void *context, Batch *batch)
{
    const Assembly *job = context;
    const CornerModel *model = job->model;
    const Room *room = &job->rooms[batch->group->part];
    const size_t size = job->grid->space->size;
    Lanes *values[model->n_coefficients], *work = batch_array(batch, 2 * (int)size);
    for (int k = 0; k < model->n_coefficients; k++)
        values[k] = room->coefficients + k * size;
    Batch inner = *batch;
    model->coefficients(model->context, &inner, values);
    for (int k = 0; k < model->n_coefficients && !job->points->collocated; k++)
        tensor_apply(&job->averaging, values[k], values[k], work, false);
    Lane cell = {batch, .blocks = room->blocks};
    geometry_points(job->grid->geometry, batch, job->points, cell.x);
    for (; cell.lane < batch->n_cells; cell.lane++) {
        const int32_t index = batch->group->cell[batch->lane + cell.lane];
        if (job->is_second && !job->waiting[index])
            continue;
        integrate_cell(job, &cell, values);
        job->waiting[index] = subgrid_add(job->subgrid, index, batch->group->part, !job->is_second,
                                          cell.blocks, job->matrix);
    }
}

/* No two threads add to one row: the few cells that reach into another's rows come again. */
static void assemble_seams(Assembly *job)
{
    const Cells *cells = job->grid->cells;
    job->is_second = true;
    for (int32_t index = 0; index < 2 * cells->n_groups; index++) {
        Batch batch = cells_batch(cells, cells->groups[index / 2].part, index, false);
        bool waits = false;
        for (int lane = 0; lane < batch.n_cells; lane++)
            waits |= job->waiting[batch.group->cell[batch.lane + lane]];
        if (waits)
            assemble_batch(job, &batch);
    }
}

void corners_assemble(const Grid *grid, const Subgrid *subgrid, const CornerModel *model,
                      BlockMatrix *matrix)
{
    const Cells *cells = grid->cells;
    const Space *space = subgrid->space;
    Assembly job = {grid,
                    subgrid,
                    model,
                    matrix,
                    rule_create(grid->dim, grid->space->degree, POINTS_LOBATTO, space->degree + 1,
                                BACKEND_PLAIN),
                    .rooms = NEW(Room, cells->n_parts),
                    NEW(bool, cells->forest->n_cells)};
    set_averaging(&job);
    for (int p = 0; p < cells->n_parts; p++)
        job.rooms[p] =
            (Room){memory_aligned((size_t)model->n_coefficients * grid->space->size, sizeof(Lanes)),
                   NEW(float, (size_t)space->size *STENCIL * matrix->size * matrix->size)};
    block_matrix_clear(matrix);
    loop_run(cells, &(Loop){assemble_batch, &job});
    assemble_seams(&job);
    for (int p = 0; p < cells->n_parts; p++) {
        free(job.rooms[p].coefficients);
        free(job.rooms[p].blocks);
    }
    free(job.rooms);
    free(job.waiting);
    rule_free(job.points);
}

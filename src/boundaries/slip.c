/* The normals and curvature of slip walls. */
#include "boundaries/conditions.h"
#include "fem/exchange.h"
#include "linear/lapack.h"

/* Faces whose normals differ by more than 40 degrees meet in an edge: tan^2 of half that. */
static const double EDGE = 0.13;

typedef struct {
    const Conditions *conditions;
    /* The normals of the solution's own geometry would cost half an order. */
    Rule *samples, *nodes;
    double *normals; /* dim components */
    double *tensors; /* dim^2 components */
} Job;

/* Weighing by area lets no mass cross a wall of flat faces. The unweighted sum of
 * n n^T shows in how many directions the wall holds a node. */
static void add_normals(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->conditions->grid;
    const Space *space = grid->space;
    const int dim = grid->dim;
    if (!batch_touches(batch, job->conditions->slip))
        return;
    const Mapping mapping = geometry_true_mapping(batch, job->samples, job->nodes);
    const CellField sums = cell_zeros(batch, dim + dim * dim, space->size);
    EACH_FACE (batch, grid->geometry->nodes, job->conditions->slip, face)
        for (int k = 0; k < face.size; k++) {
            Lanes n[3] = {0};
            BY_DIM(dim, face_normal, &mapping, &face, face.node[k], n);
            const Lanes area = face_area(3, &face, n);
            for (int c = 0; c < dim; c++) {
                sums.value[c][face.node[k]] += area * n[c];
                for (int d = 0; d < dim; d++)
                    sums.value[dim + c * dim + d][face.node[k]] += n[c] * n[d];
            }
        }
    for (int c = 0; c < sums.components; c++)
        (c < dim ? batch_add_own : batch_add_raw)(batch, space, sums.value[c],
                                                  job->normals + c * space->stride);
}

/* Leaves the unit normal at a node of a smooth wall, and 0 on an edge. */
static void find_projector(const Job *job, int32_t node, double projector[3][3])
{
    const size_t stride = job->conditions->grid->space->stride;
    const int dim = job->conditions->grid->dim;
    double vectors[9], values[3], work[32], normal[3] = {0}, length = 0;
    for (int k = 0; k < dim * dim; k++)
        vectors[k] = job->tensors[k * stride + node];
    int info, held = 0;
    dsyev_("V", "U", &dim, vectors, &dim, values, work, &(int){COUNT(work)}, &info, 1, 1);
    for (int d = 0; d < dim; d++) {
        held += values[d] > EDGE * values[dim - 1];
        normal[d] = job->normals[d * stride + node];
        length = hypot(length, normal[d]);
    }
    double along = 0;
    for (int d = 0; d < dim; d++)
        along += normal[d] * vectors[(dim - 1) * dim + d];
    /* At the rim of a thin plate the two sides' normals cancel. */
    const bool smooth = held == 1 && fabs(along) > 0.9 * length;
    for (int d = 0; d < dim; d++) {
        job->normals[d * stride + node] = smooth ? normal[d] / length : 0;
        if (smooth)
            vectors[(dim - 1) * dim + d] = normal[d] / length;
    }
    for (int c = 0; c < dim; c++)
        for (int d = 0; d < dim; d++) {
            projector[c][d] = c == d;
            for (int m = dim - held; m < dim; m++)
                projector[c][d] -= vectors[m * dim + c] * vectors[m * dim + d];
        }
}

/* The nodal normals on one face, and the face's own where a node has none. */
static CellField face_normals(const Job *job, Batch *batch, const Mapping *mapping,
                              const Face *face)
{
    const Grid *grid = job->conditions->grid;
    CellField normals = cell_read(batch, grid->space, job->normals, grid->dim);
    for (int k = 0; k < face->size; k++) {
        Lanes own[3] = {0}, nodal[3] = {0};
        BY_DIM(grid->dim, face_normal, mapping, face, face->node[k], own);
        face_area(3, face, own);
        BY_DIM(grid->dim, point_value, &normals, face->node[k], nodal);
        const Mask is_unit = lanes_abs(dot(3, nodal, nodal) - 1) < 1e-6;
        for (int c = 0; c < grid->dim; c++)
            normals.value[c][face->node[k]] = lanes_select(is_unit, nodal[c], own[c]);
    }
    cell_differentiate(batch, grid->geometry->nodes, &normals);
    return normals;
}

/* For a divergence-free u along the wall, 2 (D u, D v) = (grad u, grad v) - <v . grad n . u>. */
static void add_curvature(void *context, Batch *batch)
{
    const Job *job = context;
    const Grid *grid = job->conditions->grid;
    const int dim = grid->dim;
    if (!batch_touches(batch, job->conditions->slip))
        return;
    const Mapping mapping = geometry_true_mapping(batch, job->samples, job->nodes);
    const CellField sums = cell_zeros(batch, dim * dim, grid->space->size);
    EACH_FACE (batch, grid->geometry->nodes, job->conditions->slip, face) {
        Batch inner = *batch;
        const CellField normals = face_normals(job, &inner, &mapping, &face);
        for (int k = 0; k < face.size; k++) {
            const int q = face.node[k];
            Lanes n[3] = {0};
            BY_DIM(dim, face_normal, &mapping, &face, q, n);
            const Lanes area = face_area(3, &face, n);
            Lanes bending = {0};
            for (int c = 0; c < dim; c++) {
                Lanes slope[3] = {0};
                normals.gradient[c][face.axis][q] = (Lanes){0};
                BY_DIM(dim, point_gradient, &mapping, &normals, c, q, slope);
                const Lanes across = dot(3, slope, n);
                bending += lanes_select(face.lanes, slope[c] - across * n[c], (Lanes){0});
                for (int d = 0; d < dim; d++)
                    sums.value[c * dim + d][q] += area * (slope[d] - across * n[d]);
            }
            batch->maxima[0] = fmax(batch->maxima[0], lanes_largest(bending, LANES));
        }
    }
    cell_add(batch, grid->space, &sums, job->tensors);
}

/* Returns the loop's maximum. */
static double sum_over_faces(Job *job, CellWork *work, double *field, int components)
{
    const Space *space = job->conditions->grid->space;
    Loop loop = {.work = work,
                 .context = job,
                 .targets = {{space, field, components, .turning = TURNS_AS_TENSOR}},
                 .n_maxima = 1};
    loop_run(space->cells, &loop);
    exchange_agree_as(TURNS_AS_TENSOR, space, field, components);
    return loop.maxima[0];
}

/* With the friction that turns the Laplacian's natural condition into zero shear stress. */
static SlipNode *describe_nodes(Conditions *conditions)
{
    const Space *space = conditions->grid->space;
    const NodeSet *slip = &conditions->constraints.slip;
    const int dim = space->dim;
    const int finer = space->degree + 2;
    Job job = {conditions,
               rule_create(dim, finer, POINTS_LOBATTO, finer + 1, space->cells->backend),
               rule_create(dim, finer, POINTS_LOBATTO, space->degree + 1, space->cells->backend),
               field_create(space, dim + dim * dim)};
    job.tensors = job.normals + dim * space->stride;
    sum_over_faces(&job, add_normals, job.normals, dim + dim * dim);
    const NodeSet *fixed = &conditions->constraints.fixed;
    for (int32_t k = 0; k < fixed->count; k++)
        for (int c = 0; c < dim; c++)
            job.normals[c * space->stride + fixed->nodes[k]] = 0;
    SlipNode *nodes = NEW(SlipNode, slip->count);
    for (int32_t k = 0; k < slip->count; k++)
        find_projector(&job, slip->nodes[k], nodes[k].projector);
    conditions->curvature = sum_over_faces(&job, add_curvature, job.tensors, dim * dim);
    for (int32_t k = 0; k < slip->count; k++) {
        const double *curvature = job.tensors + slip->nodes[k];
        for (int c = 0; c < dim; c++)
            for (int d = 0; d < dim; d++)
                nodes[k].friction[c][d] = -conditions->settings->viscosity / 2 *
                                          (curvature[(c * dim + d) * space->stride] +
                                           curvature[(d * dim + c) * space->stride]);
    }
    free(job.normals);
    rule_free(job.samples);
    rule_free(job.nodes);
    return nodes;
}

/* A node that a slip wall shares with a fixed boundary is fixed. */
static void create(Conditions *conditions)
{
    NodeConstraints *constraints = &conditions->constraints;
    if (!memchr(conditions->slip, true, conditions->n_boundaries))
        return;
    double *slip = boundary_indicator(constraints->space, conditions->slip);
    node_set_clear(&constraints->fixed, slip, 0, constraints->space->n_nodes);
    constraints->slip = node_set_of(constraints->space, slip);
    free(slip);
    KEEP(conditions->pool, constraints->slip.nodes);
    constraints->slip_nodes = KEEP(conditions->pool, describe_nodes(conditions));
}

const ConditionKind slip_condition = {create};

#include "linear/stack_schwarz.h"

#include "base/memory.h"
#include "linear/unit_line.h"

#include <string.h>

enum { MAX_PLANE = MAX_NODES * MAX_NODES, N_TURNS = 8 };

typedef struct {
    Lanes_single factors[3]; /* volume / side^2 along the layer's axes */
    Mask_single has_axis[3];
    int axis;               /* of all lanes, or NONE */
    int32_t rows[2][GROUP]; /* of each lane's ends among the stacks' */
    uint8_t turns[GROUP];
} LayerGroup;

/* A layer's arrays have its own axis last. Those "in the stack" are turned to the stack's axes. */
struct StackSchwarz {
    const Space *space;
    const Stacks *stacks;
    int plane; /* the nodes, or the modes, across a layer */
    int width; /* the same, rounded up to whole vectors */
    UnitLine line;
    LayerKernel kernel;
    int16_t node[3][MAX_CELL_NODES];       /* [axis][a layer's node]: the cell's */
    int16_t layer_node[3][MAX_CELL_NODES]; /* the inverse */
    uint8_t mode[N_TURNS][MAX_PLANE];      /* a layer's mode across, in the stack */
    float sign[N_TURNS][MAX_PLANE];

    LayerGroup *groups;
    Lanes_single *weights; /* [group][N_PLANES][plane] */
    Lanes_single *held;    /* [group][n - 2][plane], between condensing and expanding */
    Lanes_single *ends;    /* [layer][2][width], in the stack: the loads, then the solution */
    Lanes_single *pivots;  /* [layer][N_PIVOTS][width], in the stack */
};

/* A stack's tridiagonal matrices as L D L^T. UPPER_INVERSE counts only in the last layer. */
enum { RATIO, LOWER_INVERSE, UPPER_INVERSE, N_PIVOTS };

static void set_tables(StackSchwarz *schwarz)
{
    const int dim = schwarz->space->dim, n = schwarz->space->degree + 1, half = (n + 1) / 2;
    for (int axis = 0; axis < dim; axis++)
        for (int q = 0; q < schwarz->space->size; q++) {
            for (int d = 0, rest = q; d < dim; d++, rest /= n)
                schwarz->node[axis][q] += rest % n * power(n, layer_axis(dim, axis, d));
            schwarz->layer_node[axis][schwarz->node[axis][q]] = (int16_t)q;
        }
    for (int turn = 0; turn < N_TURNS; turn++)
        for (int m = 0; m < schwarz->plane; m++) {
            const bool flips = (turn & 1 && m % n >= half) != (turn & 2 && m / n >= half);
            schwarz->mode[turn][m] = (uint8_t)layer_turn(turn & 4, n, m);
            schwarz->sign[turn][m] = flips ? -1 : 1;
        }
}

static const Layer *layer_in(const StackSchwarz *schwarz, const Batch *batch, int lane)
{
    return schwarz->stacks->layers + schwarz->stacks->layer_of[batch->group->cell[lane]];
}

typedef struct {
    StackSchwarz *schwarz;
    const Geometry *geometry;
    const float *weights;
} Setup;

static void set_group(void *context, Batch *batch)
{
    const Setup *setup = context;
    const StackSchwarz *schwarz = setup->schwarz;
    const int dim = schwarz->space->dim, n = schwarz->space->degree + 1, plane = schwarz->plane;
    Lanes_single *nodal = batch_array(batch, schwarz->space->size);
    batch_read_own_single(batch, schwarz->space, setup->weights, nodal);
    LayerGroup *group = memset(&schwarz->groups[batch->index], 0, sizeof *group);
    Lanes_single *weights = schwarz->weights + (size_t)batch->index * N_PLANES * plane;
    const int along[N_PLANES] = {0, n - 1, n / 2};
    for (int lane = 0; lane < GROUP; lane++) {
        const Layer *layer = layer_in(schwarz, batch, lane);
        const int axis = layer->axis, from = lane < batch->n_cells ? lane : 0;
        const BatchGeometry *shape = &setup->geometry->batches[2 * batch->index + from / LANES];
        group->axis = lane == 0 || group->axis == axis ? axis : NONE;
        group->turns[lane] = lane < batch->n_cells ? layer->turn : 0;
        for (int end = 0; end < 2; end++)
            group->rows[end][lane] =
                (int32_t)(2 * (layer - schwarz->stacks->layers) + (end ^ layer->reversed)) *
                (schwarz->width / GROUP);
        group->has_axis[axis][lane] = -1;
        for (int d = 0; d < dim; d++) {
            const Lanes side = shape->side[layer_axis(dim, axis, d)];
            group->factors[d][lane] = (float)(shape->volume / (side * side))[from % LANES];
        }
        for (int k = 0; k < N_PLANES * plane; k++)
            weights[k][lane] =
                lane < batch->n_cells
                    ? nodal[schwarz->node[axis][along[k / plane] * plane + k % plane]][lane]
                    : 0;
    }
}

static float *weight_of(const StackSchwarz *schwarz, const Layer *layer, int which, int k)
{
    const int32_t place = schwarz->space->cells->place[layer->cell];
    const size_t first = ((size_t)(place / GROUP) * N_PLANES + which) * schwarz->plane;
    return (float *)&schwarz->weights[first + k] + place % GROUP;
}

static int third_of(int n, int i)
{
    return (i > 0) + (i == n - 1);
}

typedef struct {
    double count, sums[MAX_PLANE];
} WeightSums;

static void sum_weights(const void *context, const Stack *piece, void *record)
{
    const StackSchwarz *schwarz = context;
    const int n = schwarz->space->degree + 1;
    WeightSums *total = record;
    total->count += piece->end - piece->first;
    for (int32_t l = piece->first; l < piece->end; l++) {
        const Layer *layer = &schwarz->stacks->layers[l];
        for (int k = 0; k < schwarz->plane; k++)
            total->sums[layer_turn(layer->turn, n, k)] += *weight_of(schwarz, layer, INSIDE, k);
    }
}

/* Weights that varied along a stack would spoil its solutions, as blocked nodes would. Two layers
 * have half each of the face between them. */
static void level_weights(const void *context, const Stack *piece, void *record)
{
    const StackSchwarz *schwarz = context;
    const WeightSums *total = record;
    const int n = schwarz->space->degree + 1;
    const Layer *first = schwarz->stacks->layers + piece->first;
    const Layer *last = schwarz->stacks->layers + piece->end - 1;
    for (const Layer *layer = first; layer <= last; layer++)
        for (int k = 0; k < schwarz->plane; k++) {
            const int at = layer_turn(layer->turn, n, k);
            const int line = third_of(n, at % n) + 3 * third_of(n, at / n);
            const float mean = piece->trust[line] * (float)(total->sums[at] / total->count);
            *weight_of(schwarz, layer, INSIDE, k) = mean;
            for (int end = 0; end < 2; end++) {
                const bool joined = layer != (end ? last : first) || piece->seam[end] != NONE;
                if (joined || piece->reflects[end])
                    *weight_of(schwarz, layer, end ^ layer->reversed, k) = joined ? mean / 2 : mean;
            }
        }
}

/* One mode across a layer, with its inside eliminated: `link` holds its two ends together, and
 * `ground` holds each to zero. `beyond` is what an equal neighbour would add to the diagonal. */
typedef struct {
    double link, ground, beyond;
} Springs;

static Springs springs_of(const StackSchwarz *schwarz, const Layer *layer, int m)
{
    const UnitLine *line = &schwarz->line;
    const LayerKernel *kernel = &schwarz->kernel;
    const int dim = schwarz->space->dim, n = line->n, half = (n + 1) / 2;
    const int32_t place = schwarz->space->cells->place[layer->cell];
    const Lanes_single *factors = schwarz->groups[place / GROUP].factors;
    const double factor = factors[dim - 1][place % GROUP];
    double rate = 0, energy[2] = {0};
    for (int d = 0, rest = m; d < dim - 1; d++, rest /= n)
        rate += kernel->across.eigenvalues[rest % n] * factors[d][place % GROUP];
    for (int k = 0; k < n; k++) {
        const double stiffness = kernel->eigenvalues[k] * factor, mass = rate * kernel->overlaps[k];
        energy[k / half] += k % half ? -mass * mass / (stiffness + rate) : stiffness + mass;
    }
    return (Springs){(energy[1] - energy[0]) / 4, energy[0] / 2,
                     factor * line->stiffness[0][0] + rate * line->mass[0]};
}

/* In terms of springs the elimination has no differences, which thin cells would lose. */
static void factorise(const void *context, const Stack *stack, void *record)
{
    const StackSchwarz *schwarz = context;
    const int plane = schwarz->plane, width = schwarz->width;
    const bool is_held = stack->seam[0] == NONE && !stack->reflects[0];
    double *before = record; /* the spring to zero that the earlier layers amount to */
    for (int32_t l = stack->first; l < stack->end; l++)
        for (int m = 0; m < plane; m++) {
            const Layer *layer = &schwarz->stacks->layers[l];
            const Springs springs = springs_of(schwarz, layer, m);
            const int k = schwarz->mode[layer->turn][m];
            const double ground =
                springs.ground + before[k] + (l == stack->first && is_held) * springs.beyond;
            const double pivot = ground + springs.link;
            before[k] = springs.ground + springs.link * ground / pivot;
            float *pivots = (float *)schwarz->pivots + (size_t)l * N_PIVOTS * width + k;
            pivots[RATIO * width] = (float)(springs.link / pivot);
            pivots[LOWER_INVERSE * width] = (float)(1 / pivot);
            pivots[UPPER_INVERSE * width] =
                (float)(1 / (before[k] + !stack->reflects[1] * springs.beyond));
        }
}

StackSchwarz *stack_schwarz_create(const Space *space, const Geometry *geometry,
                                   const Stacks *stacks, const float *weights)
{
    const Cells *cells = space->cells;
    const UnitLine line = unit_line(space->degree + 1);
    const size_t plane = space->size / line.n, n_cells = cells->forest->n_cells;
    const size_t width = (plane + GROUP - 1) / GROUP * GROUP;
    StackSchwarz *schwarz = NEW(StackSchwarz, 1);
    schwarz->space = space;
    schwarz->stacks = stacks;
    schwarz->line = line;
    schwarz->plane = (int)plane;
    schwarz->width = (int)width;
    schwarz->groups = memory_aligned(cells->n_groups, sizeof(LayerGroup));
    schwarz->weights = memory_aligned(cells->n_groups * plane * N_PLANES, sizeof(Lanes_single));
    schwarz->held = memory_aligned(cells->n_groups * plane * (line.n - 2), sizeof(Lanes_single));
    schwarz->ends = memory_aligned(n_cells * 2 * width, sizeof(float));
    schwarz->pivots = memory_aligned(n_cells * N_PIVOTS * width, sizeof(float));
    memset(schwarz->pivots, 0, n_cells * N_PIVOTS * width * sizeof(float));
    layer_kernel_create(&schwarz->kernel, space->dim, line.n, cells->backend);
    set_tables(schwarz);
    loop_run(cells, &(Loop){set_group, &(Setup){schwarz, geometry, weights}, .single = true});
    stacks_traverse(stacks, sizeof(WeightSums), sum_weights, level_weights, schwarz);
    stacks_traverse(stacks, plane * sizeof(double), factorise, NULL, schwarz);
    return schwarz;
}

void stack_schwarz_free(StackSchwarz *schwarz)
{
    if (!schwarz)
        return;
    void *arrays[] = {schwarz->groups, schwarz->weights, schwarz->held,
                      schwarz->ends,   schwarz->pivots,  schwarz};
    for (int k = 0; k < COUNT(arrays); k++)
        free(arrays[k]);
}

/* Brings a group whose lanes differ in their axes into the layers' order, or back. */
INLINE void reorder(const int dim, const bool back, const StackSchwarz *schwarz,
                    const LayerGroup *group, const Lanes_single *in, Lanes_single *out)
{
    const Mask_single own[3] = {group->has_axis[0], group->has_axis[1], group->has_axis[2]};
    const int16_t(*from)[MAX_CELL_NODES] = back ? schwarz->layer_node : schwarz->node;
    for (int q = 0, size = schwarz->space->size; q < size; q++) {
        Mask_single value = own[dim - 1] & (Mask_single)in[q];
        EACH (axis, dim - 1)
            value |= own[axis] & (Mask_single)in[from[axis][q]];
        out[q] = (Lanes_single)value;
    }
}

/* Turns the stored ends of a group's layers to their stacks' axes, or back. */
INLINE void turn_ends(const bool back, const StackSchwarz *schwarz, const LayerGroup *group)
{
    for (int lane = 0; lane < GROUP; lane++)
        for (int end = 0; end < 2 && group->turns[lane]; end++) {
            const uint8_t *mode = schwarz->mode[group->turns[lane]];
            const float *sign = schwarz->sign[group->turns[lane]];
            float *row = (float *)(schwarz->ends + group->rows[end][lane]), old[MAX_PLANE];
            memcpy(old, row, schwarz->plane * sizeof *row);
            for (int m = 0; m < schwarz->plane; m++)
                row[back ? m : mode[m]] = sign[m] * old[back ? mode[m] : m];
        }
}

INLINE Layers layers_of(const StackSchwarz *schwarz, Batch *batch)
{
    const int dim = schwarz->space->dim, n = schwarz->line.n, size = schwarz->space->size;
    const LayerGroup *group = &schwarz->groups[batch->index];
    const size_t first = (size_t)batch->index * schwarz->plane;
    const int axis = group->axis == NONE ? dim - 1 : group->axis, strides[3] = {1, n, n * n};
    Lanes_single *room = batch_array(batch, 2 * (size + schwarz->width));
    return (Layers){.factors = group->factors,
                    .weights = schwarz->weights + first * N_PLANES,
                    .values = room,
                    .strides = {strides[layer_axis(dim, axis, 0)],
                                strides[layer_axis(dim, axis, 1)], strides[axis]},
                    .held = schwarz->held + first * (n - 2),
                    .ends = room + 2 * size,
                    .width = schwarz->width,
                    .work = room + size,
                    .ahead = batch->ahead};
}

static void expect_next(const StackSchwarz *schwarz, const Batch *batch, const Layers *layers)
{
    const int weights = N_PLANES * schwarz->plane, held = (schwarz->line.n - 2) * schwarz->plane;
    if (!schwarz->space->streams || batch->index + 1 == batch->cells->n_groups)
        return;
    ahead_add(batch->ahead, layers->weights + weights, weights * sizeof(Lanes_single));
    ahead_add(batch->ahead, layers->held + held, held * sizeof(Lanes_single));
}

typedef struct {
    const StackSchwarz *schwarz;
    const float *in;
    float *out;
} Job;

static void condense_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const StackSchwarz *schwarz = job->schwarz;
    const LayerGroup *group = &schwarz->groups[batch->index];
    const Layers layers = layers_of(schwarz, batch);
    const bool mixed = group->axis == NONE;
    expect_next(schwarz, batch, &layers);
    batch_read_own_single(batch, schwarz->space, job->in, mixed ? layers.work : layers.values);
    if (mixed)
        BY_DIM(schwarz->space->dim, reorder, false, schwarz, group, layers.work, layers.values);
    layer_condense(&schwarz->kernel, &layers);
    for (int end = 0; end < 2; end++) {
        Lanes_single *ends = layers.ends + end * layers.width;
        memset(ends + schwarz->plane, 0, (layers.width - schwarz->plane) * sizeof *ends);
        layer_store_ends(layers.width, ends, group->rows[end], schwarz->ends);
    }
    turn_ends(false, schwarz, group);
}

/* A layer's lower end takes the load of the face that it shares with the layer before. The record
 * has that load, and in the end the solution at the stack's last face. */
static void eliminate(const void *context, const Stack *piece, void *record)
{
    const StackSchwarz *schwarz = context;
    const size_t count = schwarz->width / GROUP;
    Lanes_single *load = record;
    for (int32_t l = piece->first; l < piece->end; l++) {
        const Lanes_single *pivots = schwarz->pivots + l * count * N_PIVOTS;
        Lanes_single *lower = schwarz->ends + l * count * 2, *upper = lower + count;
        const bool last = l + 1 == piece->end && piece->seam[1] == NONE;
        for (size_t m = 0; m < count; m++) {
            lower[m] += load[m];
            load[m] = upper[m] + pivots[RATIO * count + m] * lower[m];
            if (last)
                load[m] *= pivots[UPPER_INVERSE * count + m];
        }
    }
}

static void substitute(const void *context, const Stack *piece, void *record)
{
    const StackSchwarz *schwarz = context;
    const size_t count = schwarz->width / GROUP;
    Lanes_single *value = record;
    for (int32_t l = piece->end - 1; l >= piece->first; l--) {
        const Lanes_single *pivots = schwarz->pivots + l * count * N_PIVOTS;
        Lanes_single *lower = schwarz->ends + l * count * 2, *upper = lower + count;
        for (size_t m = 0; m < count; m++) {
            upper[m] = value[m];
            value[m] = lower[m] =
                pivots[LOWER_INVERSE * count + m] * lower[m] + pivots[RATIO * count + m] * upper[m];
        }
    }
}

static void expand_batch(void *context, Batch *batch)
{
    const Job *job = context;
    const StackSchwarz *schwarz = job->schwarz;
    const LayerGroup *group = &schwarz->groups[batch->index];
    const Layers layers = layers_of(schwarz, batch);
    const bool mixed = group->axis == NONE;
    expect_next(schwarz, batch, &layers);
    turn_ends(true, schwarz, group);
    for (int end = 0; end < 2; end++)
        layer_load_ends(layers.width, schwarz->ends, group->rows[end],
                        layers.ends + end * layers.width);
    layer_expand(&schwarz->kernel, &layers);
    if (mixed)
        BY_DIM(schwarz->space->dim, reorder, true, schwarz, group, layers.values, layers.work);
    batch_add_own_single(batch, schwarz->space, mixed ? layers.work : layers.values, job->out);
}

static void apply(void *context, const void *in, void *out, Hook *hook)
{
    const StackSchwarz *schwarz = context;
    const Cells *cells = schwarz->space->cells;
    Job job = {schwarz, in, out};
    loop_run(cells, &(Loop){condense_batch, &job, .single = true});
    stacks_traverse(schwarz->stacks, schwarz->width * sizeof(float), eliminate, substitute,
                    schwarz);
    Loop loop = {.work = expand_batch,
                 .context = &job,
                 .single = true,
                 .targets = {{schwarz->space, out, 1, false, hook->work, hook->context}}};
    hook_loop(cells, &loop, hook);
}

Operator stack_schwarz_operator(StackSchwarz *schwarz)
{
    return (Operator){schwarz->space, 1, apply, schwarz};
}

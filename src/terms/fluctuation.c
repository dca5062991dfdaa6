#include "terms/fluctuation.h"

#include "fem/exchange.h"

/* The sums at the nodes have two components: the cells' shares and their volumes. */
typedef struct {
    const Fluctuation *self;
    double *sums;
} Sums;

static void add_shares(void *context, Batch *batch)
{
    const Sums *job = context;
    const Space *space = job->self->space;
    const Lanes own[] = {fluctuation_share(job->self, batch),
                         job->self->geometry->batches[batch->index].volume};
    Lanes *values = batch_array(batch, space->size);
    for (int c = 0; c < 2; c++) {
        for (int q = 0; q < space->size; q++)
            values[q] = own[c];
        batch_add_own(batch, space, values, job->sums + c * space->stride);
    }
}

static void find_exposure(void *context, Batch *batch)
{
    const Sums *job = context;
    const Space *space = job->self->space;
    const Lanes own[] = {fluctuation_share(job->self, batch),
                         job->self->geometry->batches[batch->index].volume};
    const CellField inverse = cell_read(batch, space, job->sums, 2);
    Lanes *counted = batch_array(batch, space->size), exposure = lanes_of(1);
    batch_read_own(batch, space, job->sums, counted);
    const double siblings = power(2, space->dim - 1);
    for (int c = 0; c < 2; c++)
        for (int q = 0; q < space->size; q++)
            exposure = lanes_select(
                counted[q] > 0, exposure,
                lanes_max(exposure, siblings * own[c] * lanes_abs(inverse.value[c][q])));
    job->self->exposure[batch->index] = exposure;
}

static void find_weights(Fluctuation *self)
{
    const Space *space = self->space;
    Sums job = {self, field_create(space, 2)};
    loop_run(space->cells, &(Loop){.work = add_shares,
                                   .context = &job,
                                   .targets = {{space, job.sums, 2, .turning = TURNS_NOT}}});
    for (double *sums = job.sums; sums < job.sums + 2 * space->stride; sums += space->stride)
        FOR_NODES (space, i)
            sums[i] = 1 / sums[i];
    loop_run(space->cells, &(Loop){.work = find_exposure, .context = &job});
    field_copy(space, 1, self->weights, job.sums);
    free(job.sums);
}

static void *create_field(const Fluctuation *self)
{
    if (self->single)
        return field_create_single(self->space, self->components);
    return field_create(self->space, self->components);
}

Fluctuation *fluctuation_create(const Grid *grid, Pool *pool, int components, bool single)
{
    const Space *space = grid->space;
    const int degree = space->degree > 1 ? space->degree - 1 : 1;
    const Backend backend = space->cells->backend;
    Fluctuation *self = KEEP(pool, NEW(Fluctuation, 1));
    *self = (Fluctuation){grid->geometry, OWN(pool, space_create(space->cells, degree), space_free),
                          components, single};
    exchange_reserve(self->space, components);
    self->down = OWN(pool,
                     (single ? rule_create_single : rule_create)(
                         space->dim, space->degree, POINTS_LOBATTO, degree + 1, backend),
                     rule_free);
    self->up = OWN(pool,
                   (single ? rule_create_single : rule_create)(space->dim, degree, POINTS_LOBATTO,
                                                               space->degree + 1, backend),
                   rule_free);
    self->exposure = KEEP(pool, cells_array(space->cells, 1));
    self->weights = KEEP(pool, field_create(self->space, 1));
    const double volume = grid->geometry->volume / (double)space->n_global;
    self->share_gain = exp2(-logb(pow(volume, 1 + 2.0 / space->dim)));
    find_weights(self);
    self->mean = KEEP(pool, create_field(self));
    self->adjoint = KEEP(pool, create_field(self));
    self->kept_stride = (size_t)space->cells->n_groups * space->size;
    if (single)
        self->kept =
            KEEP(pool, memory_aligned(components * self->kept_stride, sizeof(Lanes_single)));
    return self;
}

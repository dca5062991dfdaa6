/* The loops of the fluctuation operator, in one precision. */
#include "terms/fluctuation.h"

static void scale(Vec factor, int size, Vec *values)
{
    for (int q = 0; q < size; q++)
        values[q] *= factor;
}

static void average(const Fluctuation *self, Real *field, int32_t begin, int32_t end)
{
    const double *weights = self->weights;
    for (int c = 0; c < self->components; c++, field += self->space->stride) {
#pragma omp simd
        for (int32_t i = begin; i < end; i++)
            field[i] *= -(Real)weights[i];
    }
}

/* Both fields are kept with the minus sign that they have in the fluctuation. */
static void finish_mean(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Fluctuation *self = context;
    average(self, self->mean, begin, end);
}

static void finish_adjoint(void *context, int32_t begin, int32_t end, double *sums)
{
    (void)sums;
    const Fluctuation *self = context;
    average(self, self->adjoint, begin, end);
}

Target fluctuation_mean_target(const Fluctuation *self)
{
    return (Target){self->space,
                    self->mean,
                    self->components,
                    .finish = finish_mean,
                    .context = (void *)self,
                    .turning = self->turning};
}

Target fluctuation_adjoint_target(const Fluctuation *self)
{
    return (Target){self->space,
                    self->adjoint,
                    self->components,
                    .finish = finish_adjoint,
                    .context = (void *)self,
                    .turning = self->turning};
}

CellField fluctuation_room(const Fluctuation *self, Batch *batch)
{
    if (!IS_SINGLE)
        return cell_values(batch, self->components, self->up->size);
    CellField room = {self->components};
    for (int c = 0; c < self->components; c++)
        room.value[c] =
            (Vec *)self->kept + c * self->kept_stride + (size_t)batch->index * self->up->size;
    return room;
}

void fluctuation_collect(const Fluctuation *self, Batch *batch, const CellField *w)
{
    const Vec share = FROM_HALVES(batch, half, fluctuation_share(self, &half));
    Batch inner = *batch;
    Vec *low = batch_array(&inner, self->space->size);
    Vec *work = batch_array(&inner, 2 * self->up->size);
    for (int c = 0; c < self->components; c++) {
        tensor_apply(&self->down->interpolate, w->value[c], low, work, false);
        scale(share, self->space->size, low);
        TYPED(batch_add_own)(batch, self->space, low, (Real *)self->mean + c * self->space->stride);
    }
}

Vec fluctuation_weigh(const Fluctuation *self, Batch *batch, const Mapping *mapping,
                      const Vec *weight, const CellField *w)
{
    const Space *space = self->space;
    Batch inner = *batch;
    Vec *low = batch_array(&inner, space->size);
    Vec *work = batch_array(&inner, 2 * self->up->size);
    Vec integral = {0};
    for (int c = 0; c < self->components; c++) {
        TYPED(batch_read)(batch, space, (Real *)self->mean + c * space->stride, low);
        tensor_apply(&self->up->interpolate, low, w->value[c], work, true);
        const Mapping local = *mapping;
        const Vec factor = weight[c];
        Vec *values = w->value[c];
        for (int q = 0, size = self->up->size, dim = space->dim; q < size; q++) {
            const Vec value = values[q];
            values[q] = value * (factor * mapping_weight(dim, &local, q));
            integral += value * values[q];
        }
        tensor_apply(&self->up->interpolate_transposed, values, low, work, false);
        TYPED(batch_add)(batch, space, low, (Real *)self->adjoint + c * space->stride);
    }
    return integral;
}

CellField fluctuation_remainder(const Fluctuation *self, Batch *batch)
{
    const Space *space = self->space;
    const Vec share = FROM_HALVES(batch, half, fluctuation_share(self, &half));
    const CellField remainder = fluctuation_room(self, batch);
    Batch inner = *batch;
    Vec *low = batch_array(&inner, space->size);
    Vec *work = batch_array(&inner, 2 * self->up->size);
    for (int c = 0; c < self->components; c++) {
        TYPED(batch_read_own)(batch, space, (Real *)self->adjoint + c * space->stride, low);
        scale(share, space->size, low);
        tensor_apply(&self->down->interpolate_transposed, low, remainder.value[c], work, IS_SINGLE);
    }
    return remainder;
}

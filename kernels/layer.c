#define SINGLE
#include "kernels/layer.h"

#include "kernels/modes_template.h"
#include "kernels/transpose_template.h"

/* The place in `held` of a mode that vanishes at both ends. */
INLINE int held_at(const int n, const int m)
{
    return m - 1 - m / ((n + 1) / 2);
}

/* What the lines along a layer's axis share. */
typedef struct {
    Halves basis;
    Vec stiffness[MAX_NODES], overlaps[MAX_NODES];
} Along;

/* `rate` is the eigenvalue of the line's mode across. */
INLINE void condense_line(const int n, const int plane, const Along *along, const Layers *a,
                          Vec rate, int at)
{
    const int half = (n + 1) / 2;
    Vec modes[MAX_NODES], inside[2] = {0};
    analyse(n, &along->basis, a->work + at, plane, modes);
    EACH (m, n)
        if (m % half) {
            const Vec value = modes[m] * reciprocal(rate + along->stiffness[m]);
            inside[m / half] += along->overlaps[m] * value;
            a->held[held_at(n, m) * plane + at] = value;
        }
    const Vec even = modes[0] - rate * inside[0], odd = modes[half] - rate * inside[1];
    a->ends[at] = 0.5F * (even + odd);
    a->ends[a->width + at] = 0.5F * (even - odd);
}

INLINE void expand_line(const int n, const int plane, const Along *along, const Layers *a, Vec rate,
                        int at)
{
    const int half = (n + 1) / 2;
    const Vec lower = a->ends[at], upper = a->ends[a->width + at];
    const Vec outer[2] = {0.5F * (lower + upper), 0.5F * (lower - upper)};
    Vec modes[MAX_NODES];
    EACH (m, n)
        modes[m] = m % half == 0 ? outer[m / half]
                                 : a->held[held_at(n, m) * plane + at] -
                                       along->overlaps[m] * (rate * outer[m / half]) *
                                           reciprocal(rate + along->stiffness[m]);
    synthesise(n, &along->basis, modes, a->work + at, plane);
}

/* A line along the first axis, between weighted values and its modes. */
INLINE void weigh_line(const int n, const bool back, const Halves *basis, const Vec *weights,
                       Vec *values, int stride, Vec *modes)
{
    Vec nodes[MAX_NODES], line[MAX_NODES];
    if (back) {
        synthesise(n, basis, modes, nodes, 1);
        EACH (i, n)
            values[i * stride] = weights[i] * nodes[i];
        return;
    }
    EACH (i, n)
        nodes[i] = weights[i] * values[i * stride];
    analyse(n, basis, nodes, 1, line);
    EACH (m, n)
        modes[m] = line[m];
}

INLINE void transform_across(const int dim, const int n, const bool back, const Modes *across,
                             const Layers *a)
{
    const int rows = dim == 3 ? n : 1, plane = rows * n;
    Halves basis;
    basis_set(n, back, across, &basis);
    for (int k = 0; k < n; k++) {
        const Vec *weights = a->weights + (k == 0 ? LOWER : k == n - 1 ? UPPER : INSIDE) * plane;
        Vec *values = a->values + k * a->strides[dim - 1], *modes = a->work + k * plane;
        if (dim == 3 && back)
            transform_lines(n, true, &basis, modes, n, a->ahead);
        for (int j = 0; j < rows; j++) {
            if (n > 3 || j == 0)
                ahead_step(a->ahead);
            weigh_line(n, back, &basis, weights + j * n, values + j * a->strides[1], a->strides[0],
                       modes + j * n);
        }
        if (dim == 3 && !back)
            transform_lines(n, false, &basis, modes, n, a->ahead);
    }
}

INLINE void transform_layer(const int dim, const int n, const bool back, const LayerKernel *kernel,
                            const Layers a)
{
    const BlockKernel *across = &kernel->across;
    const int rows = dim == 3 ? n : 1;
    if (!back)
        transform_across(dim, n, false, &across->modes, &a);
    Along along;
    basis_set(n, back, &kernel->along, &along.basis);
    EACH (m, n) {
        along.stiffness[m] = kernel->eigenvalues[m] * a.factors[dim - 1];
        along.overlaps[m] = kernel->overlaps[m] - (Vec){0};
    }
    for (int j = 0; j < rows; j++) {
        const Vec row = dim == 3 ? across->eigenvalues[j] * a.factors[1] : (Vec){0};
        for (int i = 0; i < n; i++) {
            const Vec rate = row + across->eigenvalues[i] * a.factors[0];
            if (back)
                expand_line(n, rows * n, &along, &a, rate, j * n + i);
            else
                condense_line(n, rows * n, &along, &a, rate, j * n + i);
        }
    }
    if (back)
        transform_across(dim, n, true, &across->modes, &a);
}

#define CASE(n)                                                                                    \
    case n:                                                                                        \
        BY_DIM(kernel->across.dim, transform_layer, n, back, kernel, *layers);                     \
        break;

void layer_condense(const LayerKernel *kernel, const Layers *layers)
{
    const bool back = false;
    switch (kernel->across.n) {
        EACH_NODE_COUNT(CASE)
    }
}

void layer_expand(const LayerKernel *kernel, const Layers *layers)
{
    const bool back = true;
    switch (kernel->across.n) {
        EACH_NODE_COUNT(CASE)
    }
}

void layer_store_ends(int width, const Vec *ends, const int32_t *rows, Vec *store)
{
    for (int tile = 0; tile < width / WIDTH; tile++) {
        Vec values[WIDTH];
        EACH (k, WIDTH)
            values[k] = ends[tile * WIDTH + k];
        runs_to_nodes(values);
        EACH (k, WIDTH)
            store[rows[WIDTH - 1 - k] + tile] = values[WIDTH - 1 - k];
    }
}

void layer_load_ends(int width, const Vec *store, const int32_t *rows, Vec *ends)
{
    for (int tile = 0; tile < width / WIDTH; tile++) {
        Vec values[WIDTH];
        EACH (k, WIDTH)
            values[k] = store[rows[k] + tile];
        runs_to_nodes(values);
        EACH (k, WIDTH)
            ends[tile * WIDTH + k] = values[k];
    }
}

#include "kernels/gather.h"

static int slot_of_node(int dim, int n, int node)
{
    int slot = 0;
    for (int d = 0; d < dim; d++, node /= n)
        slot += power(3, d) * (node % n == 0 ? 0 : node % n == n - 1 ? 2 : 1);
    return slot;
}

void layout_set(Layout *layout, int dim, int n, const double *to_child)
{
    layout->dim = dim;
    layout->n = n;
    layout->n_slots = power(3, dim);
    int count = 0;
    for (int slot = 0; slot < layout->n_slots; slot++) {
        layout->start[slot] = count;
        for (int node = 0; node < power(n, dim); node++)
            if (slot_of_node(dim, n, node) == slot)
                layout->node[count++] = (int16_t)node;
    }
    layout->start[layout->n_slots] = count;
    matrix_set(&layout->to_child, n, n, to_child, false);
}

int layout_turn(const Layout *layout, int slot, int orientation, int k)
{
    const int m = layout->n - 2, size = layout->start[slot + 1] - layout->start[slot];
    if (orientation == 0 || size < 2)
        return k;
    const int i = orientation & 1 ? m - 1 - k % m : k % m;
    if (size == m)
        return i;
    const int j = orientation & 2 ? m - 1 - k / m : k / m;
    return orientation & 4 ? j + m * i : i + m * j;
}

#include "mesh/point_table.h"

#include "base/memory.h"

PointKey point_key(int32_t vertex)
{
    return (PointKey)split_mix(vertex, 1) << 64 | split_mix(vertex, 2);
}

PointKey point_key_between(const PointKey *corners, int dim, int order, int node)
{
    const int n = order + 1, at[3] = {node % n, node / n % n, node / n / n};
    PointKey key = 0;
    for (int corner = 0; corner < 1 << dim; corner++) {
        unsigned weight = 1;
        for (int d = 0; d < 3; d++)
            weight *= corner >> d & 1 ? at[d] : order - at[d];
        key += weight * corners[corner];
    }
    return key;
}

static int32_t *find_slot(const PointTable *table, PointKey key)
{
    for (size_t i = (size_t)(key >> 64);; i++) {
        int32_t *slot = &table->slots[i & (2 * table->capacity - 1)];
        if (!*slot || table->keys[*slot - 1] == key)
            return slot;
    }
}

static void grow(PointTable *table)
{
    table->capacity = table->capacity ? 2 * table->capacity : 64;
    RESIZE(table->keys, table->capacity);
    RESIZE(table->elements->points, table->capacity);
    free(table->slots);
    table->slots = NEW(int32_t, 2 * table->capacity);
    for (int32_t point = 0; point < table->elements->n_points; point++)
        *find_slot(table, table->keys[point]) = point + 1;
}

bool point_table_add(PointTable *table, PointKey key, int32_t *point)
{
    if ((size_t)table->elements->n_points == table->capacity)
        grow(table);
    int32_t *slot = find_slot(table, key);
    const bool is_new = !*slot;
    if (is_new) {
        table->keys[table->elements->n_points++] = key;
        *slot = table->elements->n_points;
    }
    *point = *slot - 1;
    return is_new;
}

void point_table_release(PointTable *table)
{
    RESIZE(table->elements->points, table->elements->n_points);
    free(table->keys);
    free(table->slots);
}

#include "measure/row.h"

#include "base/memory.h"

static void add(Row *row, const char *name, char suffix, double value)
{
    if (row->count == row->n_names) {
        row->n_names++;
        RESIZE(row->names, row->n_names);
        RESIZE(row->values, row->n_names);
        row->names[row->count] =
            suffix ? memory_format("%s_%c", name, suffix) : memory_format("%s", name);
    }
    row->values[row->count++] = value;
}

void row_add(Row *row, const char *name, double value)
{
    add(row, name, 0, value);
}

void row_add_each(Row *row, const char *name, const char *suffixes, const double *values)
{
    for (int i = 0; suffixes[i]; i++)
        add(row, name, suffixes[i], values[i]);
}

void row_release(Row *row)
{
    for (int i = 0; i < row->n_names; i++)
        free(row->names[i]);
    free(row->names);
    free(row->values);
    *row = (Row){0};
}

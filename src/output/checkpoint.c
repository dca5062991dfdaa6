#include "output/checkpoint.h"

#include "base/memory.h"
#include "output/hdf.h"
#include "whorl/version.h"

#include <string.h>

typedef struct {
    Hdf hdf;
    const Grid *grid;
    const Forest *forest;
    double *slab;
    int64_t n_tables;
} Writer;

typedef struct {
    const char *name;
    Dataset dataset;
    uint64_t checksum; /* of what this rank wrote */
} Table;

/* The mixing is SplitMix64's, which is one to one: no change to a single number can go unseen. */
uint64_t checkpoint_checksum(const void *numbers, int64_t first, int64_t count)
{
    uint64_t sum = 0;
#pragma omp parallel for reduction(+ : sum) if (count > 1 << 14)
    for (int64_t i = 0; i < count; i++) {
        uint64_t z;
        memcpy(&z, (const char *)numbers + i * sizeof z, sizeof z);
        sum += split_mix(z, (uint64_t)(first + i + 1));
    }
    return sum;
}

int64_t *checkpoint_cell_rows(const Forest *forest)
{
    int64_t *rows = NEW(int64_t, (size_t)forest->n_cells * CHECKPOINT_CELL_COLUMNS), *next = rows;
    for (int32_t c = 0; c < forest->n_cells; c++) {
        *next++ = forest->cells[c].tree;
        *next++ = forest->cells[c].level;
        for (int d = 0; d < 3; d++)
            *next++ = forest->cells[c].position[d];
    }
    return rows;
}

static Table begin_table(Writer *writer, const char *name, hid_t type, int64_t rows, int columns)
{
    writer->n_tables++;
    return (Table){name, hdf_begin(&writer->hdf, name, type, rows, columns)};
}

static void add_rows(Writer *writer, Table *table, int64_t first, int64_t rows, const void *data)
{
    const int columns = table->dataset.columns;
    if (rows > 0)
        hdf_write(&writer->hdf, table->dataset, first, rows, data);
    table->checksum += checkpoint_checksum(data, first * columns, rows * columns);
}

static void end_table(Writer *writer, Table *table)
{
    int64_t checksum;
    MPI_Allreduce(&table->checksum, &checksum, 1, MPI_UINT64_T, MPI_SUM, writer->hdf.comm);
    hdf_attribute_integers(&writer->hdf, table->name, "checksum", 1, &checksum);
    hdf_end(&writer->hdf, table->dataset);
}

static void write_numbers(Writer *writer, const Numbers *numbers)
{
    int64_t *widened = NEW(int64_t, numbers->count);
    for (int i = 0; numbers->type == NUMBER_INT && i < numbers->count; i++)
        widened[i] = ((const int *)numbers->values)[i];
    const hid_t type = numbers->type == NUMBER_DOUBLE ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
    Table table = begin_table(writer, numbers->name, type, numbers->count, 1);
    if (writer->hdf.rank == 0)
        add_rows(writer, &table, 0, numbers->count,
                 numbers->type == NUMBER_INT ? widened : numbers->values);
    end_table(writer, &table);
    free(widened);
}

static void write_by_cell(Writer *writer, const char *name, hid_t type, int columns,
                          const void *rows)
{
    const Forest *forest = writer->forest;
    Table table = begin_table(writer, name, type, forest->n_global_cells, columns);
    add_rows(writer, &table, forest->first_cell, forest->n_cells, rows);
    end_table(writer, &table);
}

/* A field without values stands for the coordinates. */
static void write_field(Writer *writer, const NamedField *field)
{
    const Forest *forest = writer->forest;
    const int columns = field->components * field->space->size, slab = CHECKPOINT_SLAB / columns;
    Table table =
        begin_table(writer, field->name, H5T_NATIVE_DOUBLE, forest->n_global_cells, columns);
    for (int32_t begin = 0; begin < forest->n_cells; begin += slab) {
        const Range cells = {begin,
                             forest->n_cells - begin > slab ? begin + slab : forest->n_cells};
        if (field->values)
            transfer_read(field, cells, writer->slab);
        else
            transfer_read_coordinates(writer->grid, cells, writer->slab);
        add_rows(writer, &table, forest->first_cell + begin, cells.end - begin, writer->slab);
    }
    end_table(writer, &table);
}

static double file_bytes(const Contents *contents)
{
    const Space *space = contents->grid->space;
    double count = CHECKPOINT_CELL_COLUMNS + 1 + space->dim * space->size;
    for (int i = 0; i < contents->n_fields; i++)
        count += contents->fields[i].components * contents->fields[i].space->size;
    count *= (double)space->cells->forest->n_global_cells;
    for (int i = 0; i < contents->n_numbers; i++)
        count += contents->numbers[i].count;
    return 8 * count;
}

bool checkpoint_write(const char *path, const Contents *contents, Error *error)
{
    const Grid *grid = contents->grid;
    Writer writer = {.grid = grid, .forest = grid->cells->forest};
    if (!hdf_create(&writer.hdf, path, file_bytes(contents), true, grid->cells->comm, error))
        return false;
    hdf_attribute_text(&writer.hdf, "/", "format", CHECKPOINT_FORMAT);
    hdf_attribute_integers(&writer.hdf, "/", "version", 1, (int64_t[]){CHECKPOINT_VERSION});
    hdf_attribute_text(&writer.hdf, "/", "written_by", "whorl " WHORL_VERSION);
    for (int i = 0; i < contents->n_numbers; i++)
        write_numbers(&writer, &contents->numbers[i]);
    int64_t *cells = checkpoint_cell_rows(writer.forest);
    write_by_cell(&writer, "cells", H5T_NATIVE_INT64, CHECKPOINT_CELL_COLUMNS, cells);
    free(cells);
    write_by_cell(&writer, "base_levels", H5T_NATIVE_DOUBLE, 1, contents->base_levels);
    writer.slab = memory_resize(NULL, CHECKPOINT_SLAB, sizeof *writer.slab);
    write_field(&writer, &(NamedField){"coordinates", grid->space, NULL, grid->dim});
    for (int i = 0; i < contents->n_fields; i++)
        write_field(&writer, &contents->fields[i]);
    free(writer.slab);
    hdf_attribute_integers(&writer.hdf, "/", "tables", 1, &writer.n_tables);
    return hdf_close(&writer.hdf, error);
}

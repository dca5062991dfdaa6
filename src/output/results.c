#include "output/results.h"

#include "base/memory.h"
#include "measure/measures.h"
#include "output/folder.h"
#include "output/vtk.h"

#include <string.h>

struct Results {
    char *folder;
    MPI_Comm comm;
    bool writes;      /* the text files: true on the first rank */
    History *history; /* on that rank */
    int n_fields;
    double *field_times;
};

typedef struct {
    const char *letters;
    int n_rows;
    double *values;
} Table;

static bool is_first_rank(MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    return rank == 0;
}

bool results_check(const char *folder, bool overwrite, const char *input, MPI_Comm comm,
                   Error *error)
{
    if (is_first_rank(comm))
        folder_check(folder, overwrite, input, error);
    return error_agree(error, comm);
}

Results *results_open(const char *folder, MPI_Comm comm, Error *error)
{
    Results *results = NEW(Results, 1);
    *results = (Results){memory_format("%s", folder), comm, is_first_rank(comm)};
    if (results->writes && folder_prepare(folder, error))
        results->history = history_open(folder, error);
    if (error_agree(error, comm))
        return results;
    results_free(results);
    return NULL;
}

void results_free(Results *results)
{
    if (!results)
        return;
    history_free(results->history);
    free(results->field_times);
    free(results->folder);
    free(results);
}

bool results_add_case(Results *results, FilePrinter *print, const void *content, Error *error)
{
    if (results->writes)
        file_write(results->folder, CASE_FILE, print, content, error);
    return error_agree(error, results->comm);
}

bool results_add_row(Results *results, const Row *row, Error *error)
{
    if (results->writes)
        history_add(results->history, row, error);
    return error_agree(error, results->comm);
}

bool results_flush(Results *results, Error *error)
{
    if (results->writes)
        history_flush(results->history, error);
    return error_agree(error, results->comm);
}

static bool write_series(const Results *results, Error *error)
{
    json_t *files = json_array();
    for (int i = 0; i < results->n_fields; i++)
        json_array_append_new(files, json_pack("{sosf}", "name", json_sprintf(FIELDS_FILE, i),
                                               "time", results->field_times[i]));
    return file_write_json(results->folder, SERIES_FILE,
                           json_pack("{ssso}", "file-series-version", "1.0", "files", files),
                           error);
}

bool results_add_fields(Results *results, const Flow *flow, Error *error)
{
    const PointField fields[] = {
        {"velocity", flow->grid->space, flow->velocity[0], flow->grid->dim},
        {"pressure", flow->pressure_space, flow->pressure[0], 1},
    };
    char *name = memory_format(FIELDS_FILE, results->n_fields);
    char *path = file_path(results->folder, name);
    const bool written = vtk_write(path, flow->grid, fields, COUNT(fields), error);
    free(path);
    free(name);
    if (!written)
        return false;
    RESIZE(results->field_times, results->n_fields + 1);
    results->field_times[results->n_fields++] = flow->clock.time;
    if (results->writes)
        write_series(results, error);
    return error_agree(error, results->comm);
}

static void print_table(const void *content, FILE *stream)
{
    const Table *table = content;
    const int width = (int)strlen(table->letters);
    for (int i = 0; i < width; i++)
        fprintf(stream, "%c%c", table->letters[i], i + 1 < width ? ',' : '\n');
    for (int i = 0; i < table->n_rows; i++)
        file_print_numbers(stream, width, table->values + (size_t)i * width);
}

bool results_add_line(Results *results, const Flow *flow, const LineSettings *line, Error *error)
{
    Table table = {.n_rows = line->points};
    table.values = measures_line(flow, line, &table.letters);
    char *name = memory_format(LINE_FILE, line->name);
    if (results->writes)
        file_write(results->folder, name, print_table, &table, error);
    free(name);
    free(table.values);
    return error_agree(error, results->comm);
}

bool results_add_summary(Results *results, const Summary *summary, Error *error)
{
    if (results->writes)
        summary_write(results->folder, summary, results->history, error);
    return error_agree(error, results->comm);
}

#include "output/history.h"

#include "base/memory.h"
#include "base/text.h"
#include "base/timer.h"
#include "output/file.h"
#include "output/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

static const double FLUSH_SECONDS = 0.25;

struct History {
    char *path;
    int descriptor; /* -1 after a failure */
    off_t size;     /* of the file */
    FILE *pending;  /* rows in memory, as `text` */
    char *text;
    size_t length;
    double flushed_at;
    Row final;
    double *min, *max;
};

static History *new_history(const char *folder)
{
    History *history = NEW(History, 1);
    history->path = file_path(folder, HISTORY_FILE);
    history->descriptor = -1;
    return history;
}

/* Opens the file to write after its first `size` bytes. Frees the history if that fails. */
static History *attach(History *history, Error *error)
{
    history->descriptor = open(history->path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (history->descriptor >= 0 && ftruncate(history->descriptor, history->size) == 0)
        history->pending = open_memstream(&history->text, &history->length);
    if (history->pending)
        return history;
    file_failed(history->path, error);
    history_free(history);
    return NULL;
}

History *history_open(const char *folder, Error *error)
{
    return attach(new_history(folder), error);
}

void history_free(History *history)
{
    if (!history)
        return;
    if (history->descriptor >= 0)
        close(history->descriptor);
    if (history->pending)
        fclose(history->pending);
    row_release(&history->final);
    free(history->min);
    free(history->max);
    free(history->text);
    free(history->path);
    free(history);
}

/* Cuts off the part of a row that a failed write has left. */
static bool give_up(History *history, size_t written, Error *error)
{
    file_failed(history->path, error);
    const char *end = memrchr(history->text, '\n', written);
    if (ftruncate(history->descriptor, history->size + (end ? end + 1 - history->text : 0)) != 0)
        error_add(error, ERROR_RUN, "the last row of %s may be incomplete", history->path);
    close(history->descriptor);
    history->descriptor = -1;
    return false;
}

bool history_flush(History *history, Error *error)
{
    if (history->descriptor < 0)
        return true;
    fflush(history->pending);
    for (size_t done = 0; done < history->length;) {
        const ssize_t written =
            write(history->descriptor, history->text + done, history->length - done);
        if (written <= 0)
            return give_up(history, done, error);
        done += written;
    }
    history->size += (off_t)history->length;
    rewind(history->pending);
    history->flushed_at = timer_now();
    return true;
}

bool history_sync(History *history, Error *error)
{
    return history_flush(history, error) &&
           (file_sync(history->path) || file_failed(history->path, error));
}

static void note_row(History *history, const Row *columns, const double *values)
{
    if (!history->min) {
        history->min = NEW(double, columns->count);
        history->max = NEW(double, columns->count);
        for (int i = 0; i < columns->count; i++)
            history->min[i] = history->max[i] = NAN;
    }
    history->final.count = 0;
    for (int i = 0; i < columns->count; i++) {
        row_add(&history->final, columns->names[i], values[i]);
        history->min[i] = fmin(history->min[i], values[i]);
        history->max[i] = fmax(history->max[i], values[i]);
    }
}

bool history_add(History *history, const Row *row, Error *error)
{
    for (int i = 0; !history->min && i < row->count; i++)
        fprintf(history->pending, "%s%c", row->names[i], i + 1 < row->count ? ',' : '\n');
    note_row(history, row, row->values);
    file_print_numbers(history->pending, row->count, row->values);
    return timer_now() < history->flushed_at + FLUSH_SECONDS || history_flush(history, error);
}

static bool is_header(const char *line, const Row *columns)
{
    for (int i = 0; i < columns->count; i++) {
        const size_t length = strlen(columns->names[i]);
        if (strncmp(line, columns->names[i], length) != 0 ||
            line[length] != (i + 1 < columns->count ? ',' : '\n'))
            return false;
        line += length + 1;
    }
    return true;
}

static bool parse_row(const char *line, int count, double *values)
{
    for (int i = 0; i < count; i++) {
        char *end;
        values[i] = text_to_double(line, &end);
        if (end == line || *end != (i + 1 < count ? ',' : '\n'))
            return false;
        line = end + 1;
    }
    return true;
}

/* The numbers read back exactly, so the file itself restores the extremes. The step comes first. */
static void read_rows(History *history, FILE *file, const Row *columns, int64_t last_step,
                      Error *error)
{
    char *line = NULL;
    size_t capacity = 0;
    double *values = NEW(double, columns->count);
    if (getline(&line, &capacity, file) > 0 && !is_header(line, columns))
        error_at(error, (Origin){history->path, 1},
                 "the case now has other columns; a resumed run needs the same exact solution, "
                 "forces and probes, or this file moved away");
    while (!error->kind && getline(&line, &capacity, file) > 0 &&
           parse_row(line, columns->count, values) && values[0] <= (double)last_step) {
        note_row(history, columns, values);
        history->size = ftello(file);
    }
    if (history->min && history->final.values[0] != (double)last_step)
        error_at(error, (Origin){history->path, 0},
                 "the rows after step %.0f are damaged or missing, and the checkpoint follows step "
                 "%lld; restore this file, or move it away to begin a new one",
                 history->final.values[0], (long long)last_step);
    free(values);
    free(line);
}

History *history_reopen(const char *folder, const Row *columns, int64_t last_step, Error *error)
{
    History *history = new_history(folder);
    FILE *file = fopen(history->path, "r");
    if (file)
        read_rows(history, file, columns, last_step, error);
    if (file ? ferror(file) : errno != ENOENT)
        error_at(error, (Origin){history->path, 0}, "cannot read this file: %s", strerror(errno));
    if (file)
        fclose(file);
    if (!error->kind)
        return attach(history, error);
    history_free(history);
    return NULL;
}

static json_t *by_column(const Row *row, const double *values)
{
    json_t *object = json_object();
    for (int i = 0; i < row->count; i++)
        json_object_set_new(object, row->names[i], file_json_number(values[i]));
    return object;
}

void history_summarise(const History *history, json_t *summary)
{
    json_object_set_new(summary, "final", by_column(&history->final, history->final.values));
    json_object_set_new(summary, "min", by_column(&history->final, history->min));
    json_object_set_new(summary, "max", by_column(&history->final, history->max));
}

#include "output/history.h"

#include "base/memory.h"
#include "base/timer.h"
#include "output/file.h"
#include "output/folder.h"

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

History *history_open(const char *folder, Error *error)
{
    History *history = NEW(History, 1);
    history->path = file_path(folder, HISTORY_FILE);
    history->descriptor = open(history->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (history->descriptor >= 0)
        history->pending = open_memstream(&history->text, &history->length);
    if (history->pending)
        return history;
    file_failed(history->path, error);
    history_free(history);
    return NULL;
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

static void begin(History *history, const Row *row)
{
    history->min = NEW(double, row->count);
    history->max = NEW(double, row->count);
    for (int i = 0; i < row->count; i++) {
        history->min[i] = history->max[i] = NAN;
        fprintf(history->pending, "%s%c", row->names[i], i + 1 < row->count ? ',' : '\n');
    }
}

bool history_add(History *history, const Row *row, Error *error)
{
    if (!history->min)
        begin(history, row);
    history->final.count = 0;
    for (int i = 0; i < row->count; i++) {
        row_add(&history->final, row->names[i], row->values[i]);
        history->min[i] = fmin(history->min[i], row->values[i]);
        history->max[i] = fmax(history->max[i], row->values[i]);
    }
    file_print_numbers(history->pending, row->count, row->values);
    return timer_now() < history->flushed_at + FLUSH_SECONDS || history_flush(history, error);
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

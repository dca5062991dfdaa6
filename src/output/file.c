#include "output/file.h"

#include "base/encoding.h"
#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

char *file_path(const char *folder, const char *name)
{
    const size_t length = strlen(folder);
    return memory_format(length && folder[length - 1] != '/' ? "%s/%s" : "%s%s", folder, name);
}

char *file_draft(const char *path)
{
    return memory_format("%s" DRAFT_SUFFIX, path);
}

bool file_failed(const char *path, Error *error)
{
    return error_add(error, ERROR_RUN, "cannot write %s: %s", path, strerror(errno ? errno : EIO));
}

static bool publish(const char *path, const char *draft, bool complete, Error *error)
{
    const bool ok = complete && (rename(draft, path) == 0 || file_failed(path, error));
    if (!ok)
        unlink(draft);
    return ok;
}

bool file_publish(const char *path, bool complete, Error *error)
{
    char *draft = file_draft(path);
    const bool ok = publish(path, draft, complete, error);
    free(draft);
    return ok;
}

bool file_sync(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    /* Some file systems have nothing to wait for, and say so as an error. */
    const bool synced = fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP;
    return close(descriptor) == 0 && synced;
}

bool file_sync_folder_of(const char *path)
{
    char *copy = memory_format("%s", path);
    const bool synced = file_sync(dirname(copy));
    free(copy);
    return synced;
}

bool file_write_through(const char *path, const char *draft, FilePrinter *print,
                        const void *content, Error *error)
{
    FILE *stream = fopen(draft, "w");
    bool ok = stream != NULL;
    if (stream) {
        print(content, stream);
        ok = !ferror(stream);
        ok &= fclose(stream) == 0;
    }
    return publish(path, draft, ok || file_failed(path, error), error);
}

bool file_write(const char *folder, const char *name, FilePrinter *print, const void *content,
                Error *error)
{
    char *path = file_path(folder, name), *draft = file_draft(path);
    const bool ok = file_write_through(path, draft, print, content, error);
    free(draft);
    free(path);
    return ok;
}

static void print_json(const void *value, FILE *stream)
{
    json_dumpf(value, stream, JSON_INDENT(2));
    fputc('\n', stream);
}

bool file_write_json(const char *folder, const char *name, json_t *value, Error *error)
{
    const bool ok = file_write(folder, name, print_json, value, error);
    json_decref(value);
    return ok;
}

json_t *file_json_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *file_json_text(const char *text)
{
    char *utf8 = encoding_to_utf8(text, strlen(text));
    json_t *value = json_string(utf8);
    free(utf8);
    return value ? value : json_null();
}

void file_print_numbers(FILE *stream, int count, const double *values)
{
    for (int i = 0; i < count; i++) {
        fputs(isnan(values[i]) ? "nan" : text_number(values[i]).text, stream);
        fputc(i + 1 < count ? ',' : '\n', stream);
    }
}

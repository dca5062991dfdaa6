#include "report/report.h"

#include "base/memory.h"
#include "output/file.h"
#include "output/folder.h"
#include "report/markup.h"

#include <unistd.h>

static void print_page(const void *folder, FILE *page)
{
    char *path = file_path(folder, SUMMARY_FILE);
    json_t *summary = json_load_file(path, 0, NULL);
    const char *status = json_string_value(json_object_get(summary, "status"));
    markup(page, "<!DOCTYPE html>\n<meta charset='utf-8'><title>%s</title>\n<p>Status: %s</p>\n",
           (const char *)folder, status ? status : "no summary yet");
    json_decref(summary);
    free(path);
}

bool report_write(const char *folder, Error *error)
{
    char *path = file_path(folder, HISTORY_FILE);
    const bool there = access(path, F_OK) == 0;
    free(path);
    if (!there)
        return error_at(error, (Origin){folder, 0},
                        "there are no results here; name the folder that a run writes to");
    return file_write(folder, REPORT_FILE, print_page, folder, error);
}

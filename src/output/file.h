/* Files that appear whole or not at all: each is written as a draft and then renamed. Nothing here
 * is collective or depends on the locale. */
#ifndef WHORL_OUTPUT_FILE_H
#define WHORL_OUTPUT_FILE_H

#include "base/error.h"

#include <jansson.h>
#include <stdio.h>

#define DRAFT_SUFFIX ".part"

/* New strings. */
char *file_path(const char *folder, const char *name);
char *file_draft(const char *path);

/* Reports errno as the reason why the file cannot be written, and returns false. */
bool file_failed(const char *path, Error *error);

/* Renames a complete draft. Removes any other, and returns false. */
bool file_publish(const char *path, bool complete, Error *error);

/* Wait until a file, or the list of the folder that holds it, is on the disk. They set errno. */
bool file_sync(const char *path);
bool file_sync_folder_of(const char *path);

typedef void FilePrinter(const void *content, FILE *stream);
bool file_write(const char *folder, const char *name, FilePrinter *print, const void *content,
                Error *error);

/* The same, with a draft of the caller's naming. */
bool file_write_through(const char *path, const char *draft, FilePrinter *print,
                        const void *content, Error *error);

/* Takes over the value. */
bool file_write_json(const char *folder, const char *name, json_t *value, Error *error);

/* JSON for any number, null if it is not finite; and for text in any encoding. */
json_t *file_json_number(double value);
json_t *file_json_text(const char *text);

/* A line of CSV, with the digits that give the same numbers back. */
void file_print_numbers(FILE *stream, int count, const double *values);

#endif

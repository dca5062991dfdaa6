/* history.csv, and the extremes of its columns. Not collective: one rank keeps it. */
#ifndef WHORL_OUTPUT_HISTORY_H
#define WHORL_OUTPUT_HISTORY_H

#include "base/error.h"
#include "measure/row.h"

#include <jansson.h>
#include <stdint.h>

typedef struct History History;

History *history_open(const char *folder, Error *error);

/* Goes on after the row of `last_step`, and drops any later ones; without a file it starts one.
 * Other columns than the row's, or missing rows, are an input error that changes nothing. */
History *history_reopen(const char *folder, const Row *columns, int64_t last_step, Error *error);

void history_free(History *history);

/* The first row gives the header. Rows reach the file whole, several times a second. A failure to
 * write is reported once, and ends the file at its last whole row. */
bool history_add(History *history, const Row *row, Error *error);
bool history_flush(History *history, Error *error);

/* Flushes, and waits for the disk. */
bool history_sync(History *history, Error *error);

/* Adds `final`, `min` and `max` to a JSON object. Extremes pass over what is not a number. */
void history_summarise(const History *history, json_t *summary);

#endif

/* The files of one run. They outlast any one mesh. All functions are collective, start with no
 * error, and give all ranks the same one. */
#ifndef WHORL_OUTPUT_RESULTS_H
#define WHORL_OUTPUT_RESULTS_H

#include "flow/flow.h"
#include "measure/settings.h"
#include "output/file.h"
#include "output/summary.h"

typedef struct Results Results;

/* As folder_check. */
bool results_check(const char *folder, bool overwrite, const char *input, MPI_Comm comm,
                   Error *error);

/* Makes or clears the folder. */
Results *results_open(const char *folder, MPI_Comm comm, Error *error);
void results_free(Results *results);

bool results_add_case(Results *results, FilePrinter *print, const void *content, Error *error);
bool results_add_row(Results *results, const Row *row, Error *error);
bool results_flush(Results *results, Error *error);

/* The flow's newest state, as the next file of the series and along a line. */
bool results_add_fields(Results *results, const Flow *flow, Error *error);
bool results_add_line(Results *results, const Flow *flow, const LineSettings *line, Error *error);

bool results_add_summary(Results *results, const Summary *summary, Error *error);

#endif

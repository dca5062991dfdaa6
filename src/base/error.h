/* Errors that return with a message. A function that can fail takes an Error and returns false or
 * NULL. */
#ifndef WHORL_BASE_ERROR_H
#define WHORL_BASE_ERROR_H

#include <mpi.h>
#include <stdbool.h>

/* The values are the program's exit statuses. */
typedef enum { ERROR_NONE = 0, ERROR_RUN = 1, ERROR_INPUT = 2 } ErrorKind;

typedef struct {
    ErrorKind kind;
    char message[8192]; /* one line for each problem, without a final newline */
} Error;

/* Where a setting was written. Line 0 stands for the whole file. */
typedef struct {
    const char *file;
    int line;
} Origin;

/* Adds a line to the message and returns false. */
bool error_add(Error *error, ErrorKind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Adds an input error as "FILE:LINE: message" and returns false. */
bool error_at(Error *error, Origin origin, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Collective: gives every rank the error of the lowest rank that has one. True if none has. */
bool error_agree(Error *error, MPI_Comm comm);

#endif

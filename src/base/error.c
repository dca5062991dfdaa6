#include "base/error.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool error_add(Error *error, ErrorKind kind, const char *format, ...)
{
    size_t used = error->kind ? strlen(error->message) : 0;
    if (used > 0 && used + 1 < sizeof error->message)
        error->message[used++] = '\n';
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message + used, sizeof error->message - used, format, arguments);
    va_end(arguments);
    if (!error->kind)
        error->kind = kind;
    return false;
}

bool error_at(Error *error, Origin origin, const char *format, ...)
{
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (!origin.file)
        return error_add(error, ERROR_INPUT, "%s", text);
    if (origin.line > 0)
        return error_add(error, ERROR_INPUT, "%s:%d: %s", origin.file, origin.line, text);
    return error_add(error, ERROR_INPUT, "%s: %s", origin.file, text);
}

bool error_agree(Error *error, MPI_Comm comm)
{
    int rank;
    MPI_Comm_rank(comm, &rank);
    int first = error->kind ? rank : INT_MAX;
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
    if (first == INT_MAX)
        return true;
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first, comm);
    return false;
}

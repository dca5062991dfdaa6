#include "cli/outcome.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

bool outcome_fail(Outcome *outcome, ExitStatus status, const char *format, ...)
{
    size_t used = strlen(outcome->message);
    if (used > 0 && used + 1 < sizeof outcome->message)
        outcome->message[used++] = '\n';
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(outcome->message + used, sizeof outcome->message - used, format, arguments);
    va_end(arguments);
    if (outcome->status == EXIT_DONE)
        outcome->status = status;
    return false;
}

bool outcome_check(Outcome *outcome, whorl_status status)
{
    return status == WHORL_OK ||
           outcome_fail(outcome, status == WHORL_BAD_INPUT ? EXIT_BAD_INPUT : EXIT_FAILED, "%s",
                        whorl_error_message());
}

ExitStatus outcome_announce(const Outcome *outcome)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    struct {
        int rank, status;
    } first = {outcome->status == EXIT_DONE ? INT_MAX : rank, outcome->status};
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_2INT, MPI_MINLOC, MPI_COMM_WORLD);
    if (first.rank == rank)
        fprintf(stderr, "%s\n", outcome->message);
    return first.status == EXIT_DONE && outcome->interrupted ? EXIT_INTERRUPTED
                                                             : (ExitStatus)first.status;
}

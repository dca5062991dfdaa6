/* How a command ends: its exit status, and what goes to standard error. */
#ifndef WHORL_CLI_OUTCOME_H
#define WHORL_CLI_OUTCOME_H

#include <stdbool.h>
#include <whorl/whorl.h>

typedef enum { EXIT_DONE, EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED } ExitStatus;

typedef struct {
    ExitStatus status; /* of the first failure */
    bool interrupted;  /* with a checkpoint; a failure counts for more */
    char message[16384];
} Outcome;

/* Adds a line to the message and returns false. */
bool outcome_fail(Outcome *outcome, ExitStatus status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Whether a call to the library succeeded. If not, it adds the library's message. */
bool outcome_check(Outcome *outcome, whorl_status status);

/* Collective: the lowest rank with a failure prints it, and all return its exit status. */
ExitStatus outcome_announce(const Outcome *outcome);

#endif

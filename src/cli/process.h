/* The program as a process: its ranks, threads and streams. */
#ifndef WHORL_CLI_PROCESS_H
#define WHORL_CLI_PROCESS_H

#include <signal.h>
#include <stdbool.h>

/* Starts MPI, chooses the number of threads, and discards the standard output of all ranks but the
 * first. */
void process_start(void);

bool process_is_first(void);

/* Collective: warns on standard error if any rank has more threads than cores. */
void process_warn_of_shared_cores(void);

/* From now on SIGTERM, SIGINT and SIGUSR1 only set the flag that this returns. */
const volatile sig_atomic_t *process_catch_stop_signals(void);

#endif

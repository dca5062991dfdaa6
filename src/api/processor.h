/* Whether this processor has the instructions that the build uses. */
#ifndef WHORL_API_PROCESSOR_H
#define WHORL_API_PROCESSOR_H

/* What it lacks and what to do about it, or NULL. For one thread at a time. */
const char *processor_problem(void);

#endif

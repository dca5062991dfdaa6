/* One run at a time in a folder. The system ends a lock with its process, so none goes stale. */
#ifndef WHORL_OUTPUT_LOCK_H
#define WHORL_OUTPUT_LOCK_H

#include "base/error.h"

typedef struct Lock Lock;

/* Not collective. A folder that is in use is an input error. */
Lock *lock_take(const char *folder, Error *error);
void lock_release(Lock *lock);

/* Whether a run is using the folder. Creates nothing. */
bool lock_is_held(const char *folder);

#endif

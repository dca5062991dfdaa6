/* What a caller has said about a case, before any of it is read. */
#ifndef WHORL_API_CASE_H
#define WHORL_API_CASE_H

#include "api/callbacks.h"

struct whorl_case {
    char *path, *text; /* one of them is NULL */
    char **assignments;
    int n_assignments;
    Callbacks callbacks;
};

/* Not collective. The settings, which call into `callbacks`: a copy of the description's. */
Case *case_from_description(const whorl_case *description, Callbacks *callbacks, Error *error);

#endif

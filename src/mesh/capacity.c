#include "mesh/capacity.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A container's limit, where there is one. */
static double limit_in(const char *path)
{
    char text[32];
    FILE *file = fopen(path, "r");
    if (!file)
        return INFINITY;
    const unsigned long long limit = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return limit ? (double)limit : INFINITY;
}

bool capacity_check(double cells, double bytes, Origin origin, Error *error)
{
    const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const double memory = fmin(installed, limit_in("/sys/fs/cgroup/memory.max"));
    if (bytes <= memory)
        return true;
    return error_at(error, origin,
                    "a mesh of %.4g cells needs about %.3g GB of memory, and this machine has "
                    "%.3g GB; use fewer cells or levels",
                    cells, bytes * 1e-9, memory * 1e-9);
}

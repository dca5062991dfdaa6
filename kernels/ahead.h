/* Memory that later batches will need, fetched a little at a time between the arithmetic. A core
 * that fetched it only when needed would alternate between waiting and computing. */
#ifndef WHORL_KERNELS_AHEAD_H
#define WHORL_KERNELS_AHEAD_H

#include "kernels/lanes.h"

enum { CACHE_LINE = 64, MAX_SPANS = 512, STEP_LINES = 4 };

typedef struct {
    const char *begin, *end;
} Span;

/* A queue of spans. One that finds it full is left to the processor. */
typedef struct {
    Span now;
    unsigned head, tail;
    Span spans[MAX_SPANS];
} Ahead;

INLINE void ahead_add(Ahead *ahead, const void *begin, size_t bytes)
{
    if (ahead->tail - ahead->head < MAX_SPANS)
        ahead->spans[ahead->tail++ % MAX_SPANS] = (Span){begin, (const char *)begin + bytes};
}

/* Fetches the next few lines into the second-level cache; false if there are none. */
INLINE bool ahead_step(Ahead *ahead)
{
    if (ahead->now.begin >= ahead->now.end) {
        if (ahead->head == ahead->tail)
            return false;
        ahead->now = ahead->spans[ahead->head++ % MAX_SPANS];
    }
    EACH (k, STEP_LINES)
        __builtin_prefetch(ahead->now.begin + k * CACHE_LINE, 0, 2);
    ahead->now.begin += STEP_LINES * CACHE_LINE;
    return true;
}

/* As much as suits a pause after work on so many vectors. */
INLINE void ahead_after(Ahead *ahead, int vectors)
{
    for (; vectors > 0 && ahead_step(ahead); vectors -= 64 / LANES)
        ;
}

#endif

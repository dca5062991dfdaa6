/* GCC's OpenMP makes a system call at each barrier, even in a team of one. With a thread a rank
 * and few cells, that can be half of a step. So a region for one thread is a plain call here.
 *
 * GCC turns every `omp parallel` into a call of GOMP_parallel. This one is hidden: it serves
 * Whorl's own regions, and no others. */
#include <omp.h>

#ifndef __clang__
void GOMP_parallel_start(void (*body)(void *), void *data, unsigned n_threads);
void GOMP_parallel_end(void);

/* `flags` would carry a proc_bind clause, which no region has. */
__attribute__((visibility("hidden"))) void GOMP_parallel(void (*body)(void *), void *data,
                                                         unsigned n_threads, unsigned flags)
{
    (void)flags;
    /* Within a caller's region, the body would share its loops with the caller's team. */
    if ((n_threads ? (int)n_threads : omp_get_max_threads()) == 1 && omp_get_level() == 0) {
        body(data);
        return;
    }
    GOMP_parallel_start(body, data, n_threads);
    body(data);
    GOMP_parallel_end();
}
#endif

#include "linear/lapack.h"

/* Null with another BLAS. */
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int count) __attribute__((weak));

int blas_set_threads(int count)
{
    if (!openblas_get_num_threads || !openblas_set_num_threads)
        return count;
    const int before = openblas_get_num_threads();
    if (before != count)
        openblas_set_num_threads(count);
    return before;
}

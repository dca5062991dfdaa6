/* The only calls to libxsmm, whose dispatch functions change with its major version. */
#include "kernels/tensor.h"

#include <libxsmm.h>
#include <pthread.h>
#include <stdlib.h>

/* It sets these as it starts, which the host and the programs that it launches would inherit. */
static void start(void)
{
    const bool had_binding = getenv("OMP_PROC_BIND"), had_heap = getenv("I_MPI_SHM_HEAP");
    libxsmm_init();
    if (!had_binding)
        unsetenv("OMP_PROC_BIND");
    if (!had_heap)
        unsetenv("I_MPI_SHM_HEAP");
}

Product *xsmm_product(int m, int n, int k, bool single, bool add)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start);
    const int prefetch = LIBXSMM_GEMM_PREFETCH_NONE;
    if (single) {
        const float beta = add;
        return (Product *)libxsmm_smmdispatch(m, n, k, NULL, NULL, NULL, NULL, &beta, NULL,
                                              &prefetch);
    }
    const double beta = add;
    return (Product *)libxsmm_dmmdispatch(m, n, k, NULL, NULL, NULL, NULL, &beta, NULL, &prefetch);
}

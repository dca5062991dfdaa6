/* The only calls to libxsmm, whose dispatch functions change with its major version. */
#include "kernels/tensor.h"

#include <libxsmm.h>

Product *xsmm_product(int m, int n, int k, bool single, bool add)
{
    const int prefetch = LIBXSMM_GEMM_PREFETCH_NONE;
    if (single) {
        const float beta = add;
        return (Product *)libxsmm_smmdispatch(m, n, k, NULL, NULL, NULL, NULL, &beta, NULL,
                                              &prefetch);
    }
    const double beta = add;
    return (Product *)libxsmm_dmmdispatch(m, n, k, NULL, NULL, NULL, NULL, &beta, NULL, &prefetch);
}

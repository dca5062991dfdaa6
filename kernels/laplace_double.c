/* The Laplacian's template in double precision. */
#include "kernels/laplace_template.h"

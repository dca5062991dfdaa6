/* The Laplacian's template in single precision. */
#define SINGLE
#include "kernels/laplace_template.h"

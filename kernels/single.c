/* The kernel templates in single precision. */
#define SINGLE
#include "kernels/gather_template.h"
#include "kernels/hanging_template.h"
#include "kernels/laplace_template.h"
#include "kernels/sweep_template.h"

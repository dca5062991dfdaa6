/* The templates that move cells in and out of vectors, in single precision. */
#define SINGLE
#include "kernels/gather_template.h"
#include "kernels/hanging_template.h"

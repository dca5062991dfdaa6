/* The templates that move cells in and out of vectors, in double precision. */
#include "kernels/gather_template.h"
#include "kernels/hanging_template.h"

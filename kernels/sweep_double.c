/* The sweeps' template in double precision. */
#include "kernels/sweep_template.h"

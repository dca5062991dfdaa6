/* The sweeps' template in single precision. */
#define SINGLE
#include "kernels/sweep_template.h"

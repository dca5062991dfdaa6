/* The template of convection in single precision. */
#define SINGLE
#include "kernels/convection_template.h"

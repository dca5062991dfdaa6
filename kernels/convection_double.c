/* The template of convection in double precision. */
#include "kernels/convection_template.h"

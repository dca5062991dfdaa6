/* This layer's templates in single precision. */
#define SINGLE
#include "schemes/coupling_template.h"
#include "schemes/lps_pressure_template.h"

/* This layer's templates in double precision. */
#include "schemes/coupling_template.h"
#include "schemes/lps_pressure_template.h"

/* This layer's templates in single precision. */
#define SINGLE
#include "terms/convection_template.h"
#include "terms/fluctuation_template.h"
#include "terms/lps_template.h"
#include "terms/run_template.h"

/* This layer's templates in single precision. */
#define SINGLE
#include "linear/cg_template.h"
#include "linear/constraints_template.h"
#include "linear/helmholtz_template.h"

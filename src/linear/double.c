/* This layer's templates in double precision. */
#include "linear/cg_template.h"
#include "linear/constraints_template.h"
#include "linear/helmholtz_template.h"

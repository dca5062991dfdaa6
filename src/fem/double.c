/* This layer's templates in double precision. */
#include "fem/access_template.h"
#include "fem/evaluate_template.h"
#include "fem/laplacian_template.h"

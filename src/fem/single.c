/* This layer's templates in single precision. */
#define SINGLE
#include "fem/access_template.h"
#include "fem/evaluate_template.h"
#include "fem/laplacian_template.h"

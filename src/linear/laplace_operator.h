/* The scalar Laplacian as an Operator, in the Laplacian's precision. */
#ifndef WHORL_LINEAR_LAPLACE_OPERATOR_H
#define WHORL_LINEAR_LAPLACE_OPERATOR_H

#include "fem/laplacian.h"
#include "linear/operator.h"

Operator laplace_operator(const Laplacian *laplacian);

#endif

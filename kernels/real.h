/* The precision of a template: single if SINGLE is defined before this file, else double. */
#ifndef WHORL_KERNELS_REAL_H
#define WHORL_KERNELS_REAL_H

#include "kernels/lanes.h"

#ifdef SINGLE
typedef float Real;
#define TYPED(name) name##_single
#else
typedef double Real;
#define TYPED(name) name
#endif

typedef TYPED(Lanes) Vec;
typedef TYPED(Mask) VecMask;
enum { WIDTH = VECTOR_BYTES / sizeof(Real), IS_SINGLE = sizeof(Real) == sizeof(float) };

/* X(n) for every number of nodes on a cell's edge. */
#define EACH_NODE_COUNT(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13)

#endif

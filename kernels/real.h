/* The precision of a source file: single if it defines SINGLE before all includes, else double. */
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

INLINE Vec vec_of(double value)
{
    return (Real)value - (Vec){0};
}

INLINE Vec vec_select(VecMask mask, Vec yes, Vec no)
{
    return (Vec)lanes_select((Mask)mask, (Lanes)yes, (Lanes)no);
}

INLINE Vec vec_max(Vec a, Vec b)
{
    return vec_select(a > b, a, b);
}

INLINE double vec_sum(Vec a, int count)
{
    double sum = 0;
    for (int lane = 0; lane < count; lane++)
        sum += a[lane];
    return sum;
}

/* From the one or two vectors of double precision that have the same cells. */
INLINE Vec vec_join(const Lanes *halves)
{
    Vec joined;
    EACH (lane, WIDTH)
        joined[lane] = (Real)halves[lane / LANES][lane % LANES];
    return joined;
}

/* X(n) for every number of nodes on a cell's edge. */
#define EACH_NODE_COUNT(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13)

#endif

/* Vectors that hold one cell in each lane. The width follows the target unless VECTOR_BYTES is
 * set, which lets one machine test the widths of the others. */
#ifndef WHORL_KERNELS_LANES_H
#define WHORL_KERNELS_LANES_H

#include "base/integers.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__AVX512F__)
#define TARGET_BYTES 64
#elif defined(__AVX__)
#define TARGET_BYTES 32
#else
#define TARGET_BYTES 16
#endif
#ifndef VECTOR_BYTES
#define VECTOR_BYTES TARGET_BYTES
#endif

/* A group of cells is one batch in single precision, or two in double. */
enum { LANES = VECTOR_BYTES / 8, GROUP = VECTOR_BYTES / 4 };

typedef double Lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t Mask __attribute__((vector_size(VECTOR_BYTES)));
typedef float Lanes_single __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t Mask_single __attribute__((vector_size(VECTOR_BYTES)));

/* Specialisation works by inlining on constant arguments and unrolling the loops over them. With
 * the sanitizers' checks in each copy, that would take many minutes to compile. */
#ifdef __SANITIZE_ADDRESS__
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#if defined(__clang__) || defined(__SANITIZE_ADDRESS__)
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 20")
#endif
#define EACH(index, count) UNROLL for (int index = 0; (index) < (count); (index)++)
#define BY_DIM(dim, function, ...)                                                                 \
    ((dim) == 3 ? function(3, __VA_ARGS__) : function(2, __VA_ARGS__))

/* The cofactors of a 2x2 or 3x3 matrix of any number type. */
#define COFACTORS(dim, a, cofactor)                                                                \
    EACH (i_, dim)                                                                                 \
        EACH (j_, dim)                                                                             \
    (cofactor)[i_][j_] =                                                                           \
        (dim) == 3 ? (a)[(i_ + 1) % 3][(j_ + 1) % 3] * (a)[(i_ + 2) % 3][(j_ + 2) % 3] -           \
                         (a)[(i_ + 1) % 3][(j_ + 2) % 3] * (a)[(i_ + 2) % 3][(j_ + 1) % 3]         \
        : i_ == j_ ? (a)[!i_][!j_]                                                                 \
                   : -(a)[!i_][!j_]

INLINE Lanes lanes_of(double value)
{
    return value - (Lanes){0};
}

INLINE Lanes lanes_select(Mask mask, Lanes yes, Lanes no)
{
#if defined(__SSE2__) && !defined(__SSE4_2__) && VECTOR_BYTES == 16
    /* GCC 12 can crash in making this a comparison of 64-bit integers, which SSE2 lacks. */
    __asm__("" : "+x"(mask));
#endif
    return (Lanes)((mask & (Mask)yes) | (~mask & (Mask)no));
}

INLINE Lanes lanes_abs(Lanes a)
{
    return (Lanes)((Mask)a & INT64_MAX);
}

INLINE Lanes lanes_max(Lanes a, Lanes b)
{
    return lanes_select(a > b, a, b);
}

INLINE Lanes lanes_min(Lanes a, Lanes b)
{
    return lanes_select(a < b, a, b);
}

INLINE Lanes lanes_sqrt(Lanes a)
{
#if defined(__AVX__) && VECTOR_BYTES <= TARGET_BYTES
    /* The header of the intrinsics would double the time to compile most files. */
    __asm__("vsqrtpd %0, %0" : "+v"(a));
#else
    EACH (lane, LANES)
        a[lane] = sqrt(a[lane]);
#endif
    return a;
}

/* exp(-x) for x >= 0, to 1e-11 of 1. */
INLINE Lanes lanes_decay(Lanes x)
{
    const Lanes small = lanes_min(x, lanes_of(40)) * (-1.0 / 256);
    Lanes value = lanes_of(1);
    EACH (k, 7)
        value = 1 + value * small * (1.0 / (7 - k));
    EACH (k, 8)
        value *= value;
    return value;
}

/* The sum and the largest of the first `count` lanes. */
INLINE double lanes_sum(Lanes a, int count)
{
    double sum = 0;
    for (int lane = 0; lane < count; lane++)
        sum += a[lane];
    return sum;
}

INLINE double lanes_largest(Lanes a, int count)
{
    double largest = -INFINITY;
    for (int lane = 0; lane < count; lane++)
        largest = a[lane] > largest ? a[lane] : largest;
    return largest;
}

#endif

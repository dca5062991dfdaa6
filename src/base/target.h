/* The x86 instructions that the build uses, as data that any processor can read. */
#ifndef WHORL_BASE_TARGET_H
#define WHORL_BASE_TARGET_H

#include <stdbool.h>

/* Each has its name for __builtin_cpu_supports, and the macro that is set if it is in use. */
#define TARGET_FEATURES(X)                                                                         \
    X("sse3", __SSE3__)                                                                            \
    X("ssse3", __SSSE3__)                                                                          \
    X("sse4.1", __SSE4_1__)                                                                        \
    X("sse4.2", __SSE4_2__)                                                                        \
    X("sse4a", __SSE4A__)                                                                          \
    X("popcnt", __POPCNT__)                                                                        \
    X("avx", __AVX__)                                                                              \
    X("avx2", __AVX2__)                                                                            \
    X("fma", __FMA__)                                                                              \
    X("fma4", __FMA4__)                                                                            \
    X("bmi", __BMI__)                                                                              \
    X("bmi2", __BMI2__)                                                                            \
    X("avx512f", __AVX512F__)                                                                      \
    X("avx512vl", __AVX512VL__)                                                                    \
    X("avx512bw", __AVX512BW__)                                                                    \
    X("avx512dq", __AVX512DQ__)                                                                    \
    X("avx512cd", __AVX512CD__)                                                                    \
    X("avx512vbmi", __AVX512VBMI__)                                                                \
    X("avx512vbmi2", __AVX512VBMI2__)                                                              \
    X("avx512vnni", __AVX512VNNI__)                                                                \
    X("avx512vpopcntdq", __AVX512VPOPCNTDQ__)

/* In that order. */
extern const bool target_uses[];

#endif

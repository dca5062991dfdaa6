/* Small functions of integers. */
#ifndef WHORL_BASE_INTEGERS_H
#define WHORL_BASE_INTEGERS_H

#include <stdint.h>

/* For exponents up to 3, and without a loop, so that constant arguments give a constant. */
static inline __attribute__((always_inline)) int power(int base, int exponent)
{
    return exponent == 0 ? 1 : exponent == 1 ? base : base * base * (exponent == 2 ? 1 : base);
}

/* Output number `index`, from 1, of SplitMix64 with this seed. It is one to one in the seed. */
static inline uint64_t split_mix(uint64_t seed, uint64_t index)
{
    uint64_t z = seed + index * 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return z ^ z >> 31;
}

#endif

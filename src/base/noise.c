#include "base/noise.h"
#include "base/integers.h"

#include <math.h>
#include <stdint.h>

/* Blends the two lattice points beside the first argument, each with a hash of its own. */
static double blend(const double *arguments, int count, uint64_t hash)
{
    if (count == 0)
        return (double)(hash >> 11) * 0x1p-52 - 1;
    const double below = floor(arguments[0]), s = arguments[0] - below;
    const uint64_t index = (uint64_t)(int64_t)fmod(below, 0x1p62);
    const double low = blend(arguments + 1, count - 1, split_mix(hash + index, 1));
    if (s == 0)
        return low;
    const double high = blend(arguments + 1, count - 1, split_mix(hash + index + 1, 1));
    return low + (high - low) * s * s * s * (10 + s * (6 * s - 15));
}

double noise(const double *arguments, int count)
{
    for (int i = 0; i < count; i++)
        if (!isfinite(arguments[i]))
            return NAN;
    return count <= NOISE_MAX_ARGUMENTS ? blend(arguments, count, 0) : NAN;
}

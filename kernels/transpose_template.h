/* Register transposes between one run of nodes for each lane and one vector for each node. */
#ifndef WHORL_KERNELS_TRANSPOSE_TEMPLATE_H
#define WHORL_KERNELS_TRANSPOSE_TEMPLATE_H

#include "kernels/real.h"

#include <string.h>

#ifdef SINGLE
#define INTRINSIC(name) name##_ps
#else
#define INTRINSIC(name) name##_pd
#endif

INLINE VecMask lane_numbers(void)
{
    VecMask numbers;
    EACH (k, WIDTH)
        numbers[k] = k;
    return numbers;
}

/* Touches only the first `count` values: the next ones may belong to another thread. */
INLINE Vec load_run(const Real *run, int count)
{
    Vec values = {0};
    if (__builtin_constant_p(count) && count == WIDTH) {
        memcpy(&values, run, sizeof values);
        return values;
    }
#if VECTOR_BYTES == 64 && TARGET_BYTES == 64
    return INTRINSIC(_mm512_maskz_loadu)((1U << count) - 1, run);
#elif VECTOR_BYTES == 32 && TARGET_BYTES >= 32
    return INTRINSIC(_mm256_maskload)(run, (__m256i)(lane_numbers() < count));
#else
    EACH (k, WIDTH)
        if (k < count)
            values[k] = run[k];
    return values;
#endif
}

INLINE void store_run(Real *run, int count, Vec values)
{
    if (__builtin_constant_p(count) && count == WIDTH) {
        memcpy(run, &values, sizeof values);
        return;
    }
#if VECTOR_BYTES == 64 && TARGET_BYTES == 64
    INTRINSIC(_mm512_mask_storeu)(run, (1U << count) - 1, values);
#else
    /* AVX2's masked store is slower than this on AMD's cores. */
    EACH (k, WIDTH)
        if (k < count)
            run[k] = values[k];
#endif
}

INLINE Vec shuffle(Vec a, Vec b, VecMask from)
{
#ifdef __clang__
    Vec mixed;
    for (int k = 0; k < WIDTH; k++)
        mixed[k] = from[k] < WIDTH ? a[from[k]] : b[from[k] - WIDTH];
    return mixed;
#else
    return __builtin_shuffle(a, b, from);
#endif
}

/* Swaps the off-diagonal blocks of side `step` among the first `count` rows. */
INLINE void swap_blocks(Vec *rows, const int count, const int step)
{
    const VecMask lane = lane_numbers(), upper = (lane & step) != 0;
    const VecMask low = lane + (upper & (WIDTH - step)), high = low + step;
    EACH (i, count)
        if (!(i & step)) {
            const Vec a = rows[i], b = rows[i + step];
            rows[i] = shuffle(a, b, low);
            rows[i + step] = shuffle(a, b, high);
        }
}

enum { STAGES = WIDTH == 16 ? 4 : WIDTH == 8 ? 3 : WIDTH == 4 ? 2 : 1 };

/* Wide blocks go first, so the compiler can drop the work for nodes that are not wanted. */
INLINE void runs_to_nodes(Vec rows[WIDTH])
{
    EACH (stage, STAGES)
        swap_blocks(rows, WIDTH, WIDTH >> (stage + 1));
}

/* Only the first `tile` rows hold nodes; the runs' further entries are arbitrary. */
INLINE void nodes_to_runs(Vec rows[WIDTH], const int tile)
{
    EACH (stage, STAGES) {
        const int step = 1 << stage;
        if (step < tile)
            swap_blocks(rows, tile, step);
        else
            EACH (i, step)
                rows[i + step] = shuffle(rows[i], rows[i], lane_numbers() ^ step);
    }
}

#endif

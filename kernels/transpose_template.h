/* Register transposes between one run of nodes for each lane and one vector for each node. */
#ifndef WHORL_KERNELS_TRANSPOSE_TEMPLATE_H
#define WHORL_KERNELS_TRANSPOSE_TEMPLATE_H

#include "kernels/real.h"

#include <string.h>
#ifdef __AVX__
#include <immintrin.h>
#endif

#ifdef SINGLE
#define INTRINSIC(name) name##_ps
#define WIDEN(from, to) _mm##to##_castps##from##_ps##to
#else
#define INTRINSIC(name) name##_pd
#define WIDEN(from, to) _mm##to##_castpd##from##_pd##to
#endif

INLINE VecMask lane_numbers(void)
{
    VecMask numbers;
    EACH (k, WIDTH)
        numbers[k] = k;
    return numbers;
}

#define DEFINE_PIECE(bytes)                                                                        \
    typedef Real Piece##bytes __attribute__((vector_size(bytes), aligned(sizeof(Real))))
DEFINE_PIECE(8);
DEFINE_PIECE(16);
DEFINE_PIECE(32);
DEFINE_PIECE(64);
typedef Real Unaligned __attribute__((vector_size(VECTOR_BYTES), aligned(sizeof(Real))));

/* `count` values, more than half a tile and at most a whole one. What lies behind them may belong
 * to another thread, and a load wider than needed would more often straddle two cache lines. */
INLINE Vec load_run(const Real *run, const int tile, int count)
{
    if (__builtin_constant_p(count) && count == WIDTH)
        return *(const Unaligned *)run;
#if VECTOR_BYTES == 64 && defined(__AVX512VL__)
    const unsigned mask = (1U << count) - 1;
    if (tile * sizeof(Real) <= 16)
        return WIDEN(128, 512)(INTRINSIC(_mm_maskz_loadu)(mask, run));
    if (tile * sizeof(Real) <= 32)
        return WIDEN(256, 512)(INTRINSIC(_mm256_maskz_loadu)(mask, run));
    return INTRINSIC(_mm512_maskz_loadu)(mask, run);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    (void)tile;
    return INTRINSIC(_mm256_maskload)(run, (__m256i)(lane_numbers() < count));
#else
    Vec values = {0};
    EACH (k, tile)
        if (2 * k <= tile || k < count)
            values[k] = run[k];
    return values;
#endif
}

/* A whole tile. Masked stores would stall the loads of the neighbouring entities. */
INLINE void add_run(Real *run, const int tile, Vec values)
{
#define ADD(bytes)                                                                                 \
    if (tile * sizeof(Real) == (bytes)) {                                                          \
        Piece##bytes piece;                                                                        \
        memcpy(&piece, &values, (bytes) < VECTOR_BYTES ? (bytes) : VECTOR_BYTES);                  \
        *(Piece##bytes *)run += piece;                                                             \
    }
    ADD(8) ADD(16) ADD(32) ADD(64)
#undef ADD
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

#include "linear/blocks.h"

#include "base/memory.h"

#include <string.h>

/* A strip of each vector stays in the first-level cache, and its sums lose little. */
enum { STRIP = 1024 };

typedef struct {
    const System *system;
    void *target;
    double keep;
    float *const *vectors;
    const double *factors;
    int count;
    const double *source;
} Job;

/* Work on a short run of one component, from `at` in the vectors. */
typedef void StripWork(const Job *job, size_t at, int length, const float *weight, double *sums);

static void visit_range(const Job *job, StripWork *work, int range, double *sums)
{
    size_t offset = 0;
    for (const Block *block = job->system->blocks; block < job->system->blocks + 2; block++)
        for (int c = 0; block->space && c < block->components; c++) {
            const int32_t end = block->space->range[range + 1];
            for (int32_t i = block->space->range[range]; i < end; i += STRIP)
                work(job, offset + i, end - i < STRIP ? end - i : STRIP,
                     block->weight + c * block->weight_stride + i, sums);
            offset += block->space->stride;
        }
}

/* The sums are over the owned nodes of all ranks. */
static void visit(const Job *job, StripWork *work, int n_sums, double *sums)
{
    const Space *space = job->system->blocks[0].space;
    const size_t room = n_sums + 16;
    double *partial = NEW(double, room * space->n_ranges);
    FOR_RANGES (space, range)
        visit_range(job, work, range, partial + range * room);
    for (int k = 0; k < n_sums; k++) {
        sums[k] = 0;
        for (int p = 0; p < space->cells->n_parts; p++)
            sums[k] += partial[p * room + k];
    }
    free(partial);
    if (n_sums > 0)
        cells_reduce(space->cells, sums, n_sums, MPI_SUM);
}

static void product_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    float weighted[STRIP], *target = (float *)job->target + at;
    const float shift = (float)job->keep, *last = job->vectors[job->count - 1] + at;
#pragma omp simd
    for (int i = 0; i < length; i++) {
        target[i] -= shift * last[i];
        weighted[i] = weight[i] * target[i];
    }
    for (int k = 0; k <= job->count; k++) {
        const float *vector = k < job->count ? job->vectors[k] + at : target;
        float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * GROUP)
        for (int i = 0; i < length; i++)
            sum += weighted[i] * vector[i];
        sums[k] += sum;
    }
}

void blocks_products(const System *system, float *target, float shift, float *const *vectors,
                     int count, double *results)
{
    visit(&(Job){system, target, shift, vectors, .count = count}, product_strip, count + 1,
          results);
}

static void combine_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    (void)weight;
    (void)sums;
    float *target = (float *)job->target + at;
    const float keep = (float)job->keep;
#pragma omp simd
    for (int i = 0; i < length; i++)
        target[i] *= keep;
    for (int k = 0; k < job->count; k++) {
        const float *vector = job->vectors[k] + at, factor = (float)job->factors[k];
#pragma omp simd simdlen(GROUP)
        for (int i = 0; i < length; i++)
            target[i] += factor * vector[i];
    }
}

void blocks_combine(const System *system, float *target, double keep, float *const *vectors,
                    const double *factors, int count)
{
    visit(&(Job){system, target, keep, vectors, factors, count}, combine_strip, 0, NULL);
}

static void widen_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    (void)weight;
    (void)sums;
    double *target = (double *)job->target + at;
    memset(target, 0, length * sizeof *target);
    for (int k = 0; k < job->count; k++) {
        const float *vector = job->vectors[k] + at;
        const double factor = job->factors[k];
#pragma omp simd
        for (int i = 0; i < length; i++)
            target[i] += factor * vector[i];
    }
}

void blocks_widen(const System *system, double *target, float *const *vectors,
                  const double *factors, int count)
{
    visit(&(Job){system, target, 0, vectors, factors, count}, widen_strip, 0, NULL);
}

static void narrow_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    (void)weight;
    (void)sums;
    float *target = (float *)job->target + at;
    const double factor = job->factors[0], *source = job->source + at;
#pragma omp simd
    for (int i = 0; i < length; i++)
        target[i] = (float)(factor * source[i]);
}

void blocks_narrow(const System *system, float *target, double factor, const double *source)
{
    visit(&(Job){system, target, .factors = &factor, .source = source}, narrow_strip, 0, NULL);
}

static void add_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    (void)weight;
    (void)sums;
    double *target = (double *)job->target + at;
    const double keep = job->keep, factor = job->factors[0], *source = job->source + at;
    if (keep == 0)
        memset(target, 0, length * sizeof *target);
#pragma omp simd
    for (int i = 0; i < length; i++)
        target[i] = keep * target[i] + factor * source[i];
}

void blocks_add(const System *system, double *target, double keep, double factor,
                const double *source)
{
    visit(&(Job){system, target, keep, .factors = &factor, .source = source}, add_strip, 0, NULL);
}

static void norm_strip(const Job *job, size_t at, int length, const float *weight, double *sums)
{
    const double *source = job->source + at;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * LANES)
    for (int i = 0; i < length; i++)
        sum += weight[i] * source[i] * source[i];
    sums[0] += sum;
}

double system_norm(const System *system, const double *vector)
{
    double squared;
    visit(&(Job){system, .source = vector}, norm_strip, 1, &squared);
    return sqrt(squared);
}

static void magnitude_strip(const Job *job, size_t at, int length, const float *weight,
                            double *sums)
{
    const double *source = job->source + at;
    double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(4 * LANES)
    for (int i = 0; i < length; i++)
        sum += source[i] * source[i] / weight[i];
    sums[0] += sum;
}

double blocks_magnitude(const System *system, const double *vector)
{
    double squared;
    visit(&(Job){system, .source = vector}, magnitude_strip, 1, &squared);
    return sqrt(squared);
}

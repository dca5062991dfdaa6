/* For gmres.c: the vector operations of a system. Collective. */
#ifndef WHORL_LINEAR_BLOCKS_H
#define WHORL_LINEAR_BLOCKS_H

#include "linear/gmres.h"

/* Subtracts `shift` times the last vector from the target. Then sets `results` to the target's
 * weighted products with each vector and with itself, in one reduction. */
void blocks_products(const System *system, float *target, float shift, float *const *vectors,
                     int count, double *results);

/* target = keep target + the sum of factors[k] vectors[k]. */
void blocks_combine(const System *system, float *target, double keep, float *const *vectors,
                    const double *factors, int count);

/* target = that sum, in double precision. */
void blocks_widen(const System *system, double *target, float *const *vectors,
                  const double *factors, int count);

void blocks_narrow(const System *system, float *target, double factor, const double *source);

/* target = keep target + factor source. */
void blocks_add(const System *system, double *target, double keep, double factor,
                const double *source);

/* The norm of the diagonal's product with the vector, to which rounding errors are relative. */
double blocks_magnitude(const System *system, const double *vector);

#endif

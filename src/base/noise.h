/* Smooth random numbers that are a function of their arguments alone, so a field made of them does
 * not depend on the threads, the ranks or the machine. */
#ifndef WHORL_BASE_NOISE_H
#define WHORL_BASE_NOISE_H

enum { NOISE_MAX_ARGUMENTS = 8 };

/* Between -1 and 1: independent and uniform where all arguments are whole, and smooth between.
 * NaN for too many arguments, or one that is not finite. */
double noise(const double *arguments, int count);

#endif

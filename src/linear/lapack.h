/* The LAPACK routines that the smoothers use. */
#ifndef WHORL_LINEAR_LAPACK_H
#define WHORL_LINEAR_LAPACK_H

#include <stddef.h>

void dsterf_(const int *n, double *diagonal, double *beside, int *info);
void dsyev_(const char *job, const char *triangle, const int *n, double *matrix, const int *stride,
            double *eigenvalues, double *work, const int *work_size, int *info, size_t job_length,
            size_t triangle_length);

#endif

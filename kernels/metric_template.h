/* The pointwise part of the Laplacian: reference gradient to weighted reference flux, in place on
 * one z-plane of a batch. */
#ifndef WHORL_KERNELS_METRIC_TEMPLATE_H
#define WHORL_KERNELS_METRIC_TEMPLATE_H

#include "kernels/laplace.h"
#include "kernels/real.h"

typedef struct {
    Vec *g[3];
} Plane;

INLINE void cartesian_plane(const int dim, const LaplaceKernel *kernel, const Vec *factors, int k,
                            Plane plane)
{
    const int n = kernel->n;
    const double layer = dim == 3 ? kernel->weights[k] : 1;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            const Real weight = (Real)(layer * kernel->weights[j] * kernel->weights[i]);
            EACH (d, dim)
                plane.g[d][j * n + i] *= weight * factors[d];
        }
}

INLINE void curved_plane(const int dim, const LaplaceKernel *kernel, const Vec *stored, int k,
                         Plane plane)
{
    const int count = kernel->n * kernel->n, size = dim * (dim + 1) / 2;
    stored += k * count * size;
    for (int q = 0; q < count; q++, stored += size) {
        Vec g[3];
        EACH (d, dim)
            g[d] = plane.g[d][q];
        EACH (d, dim) {
            Vec flux = stored[d] * g[d];
            EACH (e, dim)
                if (e != d)
                    flux += stored[dim + d + e - 1] * g[e];
            plane.g[d][q] = flux;
        }
    }
}

/* In place, for the two axes across. */
INLINE void flux_across(const Vec *stored, Vec *first, Vec *second)
{
    const Vec a = *first, b = *second;
    *first = stored[0] * a + stored[2] * b;
    *second = stored[2] * a + stored[1] * b;
}

INLINE void extruded_plane(const LaplaceKernel *kernel, Metric metric, int k, Plane plane)
{
    const int n = kernel->n, a = extruded_axis(metric.axis, 0), b = extruded_axis(metric.axis, 1);
    for (int j = 0, q = 0; j < n; j++)
        for (int i = 0; i < n; i++, q++) {
            const int at[3] = {i, j, k};
            const Vec *stored = (const Vec *)metric.data + 4 * (at[a] + n * at[b]);
            const Real weight = kernel->TYPED(weights)[at[metric.axis]];
            Vec first = weight * plane.g[a][q], second = weight * plane.g[b][q];
            flux_across(stored, &first, &second);
            plane.g[a][q] = first;
            plane.g[b][q] = second;
            plane.g[metric.axis][q] *= weight * stored[3];
        }
}

/* With the Jacobian's columns `t`, the flux is weight / det * C C^T g for the cofactors C. */
INLINE void flux_from_tangents(const int dim, Vec t[3][3], Real weight, Plane plane, int q)
{
    Vec cofactor[3][3], physical[3];
    COFACTORS(dim, t, cofactor);
    Vec det = t[0][0] * cofactor[0][0];
    EACH (c, dim - 1)
        det += t[0][c + 1] * cofactor[0][c + 1];
    /* The division is slow, so nothing waits for it but the last product. */
    const Vec scale = weight / det;
    EACH (c, dim) {
        physical[c] = cofactor[0][c] * plane.g[0][q];
        EACH (d, dim - 1)
            physical[c] += cofactor[d + 1][c] * plane.g[d + 1][q];
    }
    EACH (d, dim) {
        Vec flux = cofactor[d][0] * physical[0];
        EACH (c, dim - 1)
            flux += cofactor[d][c + 1] * physical[c + 1];
        plane.g[d][q] = scale * flux;
    }
}

INLINE void multilinear_plane(const int dim, const LaplaceKernel *kernel, const Vec *monomials,
                              int k, Plane plane)
{
    const int n = kernel->n;
    const Real z = dim == 3 ? (Real)kernel->nodes[k] : 0;
    const double layer = dim == 3 ? kernel->weights[k] : 1;
    Vec flat[4][3]; /* the bilinear map of this plane */
#define MONOMIAL(m, c) monomials[((m)-1) * dim + (c)]
    EACH (m, 3)
        EACH (c, dim)
            flat[m + 1][c] =
                dim == 3 ? MONOMIAL(m + 1, c) + z * MONOMIAL(m + 5, c) : MONOMIAL(m + 1, c);
    for (int j = 0; j < n; j++) {
        const Real y = (Real)kernel->nodes[j];
        const double row = layer * kernel->weights[j];
        Vec t[3][3], rise[3], rise_slope[3];
        EACH (c, dim) {
            t[0][c] = flat[1][c] + y * flat[3][c];
            if (dim == 3) {
                rise[c] = MONOMIAL(4, c) + y * MONOMIAL(6, c);
                rise_slope[c] = MONOMIAL(5, c) + y * MONOMIAL(7, c);
            }
        }
        for (int i = 0; i < n; i++) {
            const Real x = (Real)kernel->nodes[i];
            EACH (c, dim) {
                t[1][c] = flat[2][c] + x * flat[3][c];
                if (dim == 3)
                    t[2][c] = rise[c] + x * rise_slope[c];
            }
            flux_from_tangents(dim, t, (Real)(row * kernel->weights[i]), plane, j * n + i);
        }
    }
#undef MONOMIAL
}

INLINE void metric_plane_in(const int dim, const LaplaceKernel *kernel, Metric metric,
                            const Vec *coefficient, int k, Plane plane)
{
    const int count = kernel->n * kernel->n;
    if (metric.shape == SHAPE_CURVED)
        curved_plane(dim, kernel, metric.data, k, plane);
    else if (dim == 3 && metric.shape == SHAPE_EXTRUDED)
        extruded_plane(kernel, metric, k, plane);
    else if (metric.shape == SHAPE_MULTILINEAR)
        multilinear_plane(dim, kernel, metric.data, k, plane);
    else
        cartesian_plane(dim, kernel, metric.data, k, plane);
    for (int q = 0; coefficient && q < count; q++)
        EACH (d, dim)
            plane.g[d][q] *= coefficient[k * count + q];
}

static __attribute__((noinline)) void metric_plane(const LaplaceKernel *kernel, Metric metric,
                                                   const Vec *coefficient, int k, Plane plane)
{
    BY_DIM(kernel->dim, metric_plane_in, kernel, metric, coefficient, k, plane);
}

#endif

/* Convection in a batch of cells, integrated at Gauss points. Arrays are vectors at the nodes, in
 * the precision that the kernel was set up for. */
#ifndef WHORL_KERNELS_CONVECTION_H
#define WHORL_KERNELS_CONVECTION_H

#include "kernels/tensor.h"

/* The halves of a matrix with each entry in all lanes, so that a product needs no broadcast. */
typedef struct {
    Lanes even[MAX_HALF * (MAX_NODES + 1) / 2], odd[MAX_HALF * (MAX_NODES + 1) / 2];
} Spread;

typedef struct {
    int dim, n, m; /* nodes and Gauss points on an axis */
    bool fused;    /* unrolled even-odd code, plane by plane, in place of the sweeps */
    Tensor value, derivative, test; /* to the points, among them, and back with their weights */
    Spread spread_value, spread_slope, spread_test;
} ConvectionKernel;

/* Enough that convection is free of aliasing on affine cells. */
#define CONVECTION_POINTS(n) ((3 * (n)-1) / 2)

/* `values` and `slopes` are row-major: from the nodes to the points, and among the points. */
void convection_kernel_set(ConvectionKernel *kernel, int dim, int n, const double *values,
                           const double *slopes, const double *weights, bool single,
                           Backend backend);

/* out[c] = (sum of scale[d] flux[d] d in[c] / d xi_d, v) on the unit cell, and the first dim also
 * get (growth in[c], v) unless `growth` is NULL. `flux` may be the first of `in`, which saves work,
 * and `out` may be `in`. */
enum { MAX_CONVECTED = 4 };
typedef struct {
    int count;
    const void *in[MAX_CONVECTED], *flux[3], *growth;
    void *out[MAX_CONVECTED];
    const void *scale;
} Convected;

/* In vectors. */
int convection_work(const ConvectionKernel *kernel);

void convect_cell(const ConvectionKernel *kernel, const Convected *job, Lanes *work, Ahead *ahead);
void convect_cell_single(const ConvectionKernel *kernel, const Convected *job, Lanes_single *work,
                         Ahead *ahead);

/* Operations for one cell of a velocity, with its growth. */
double convection_flops(const ConvectionKernel *kernel, bool has_own_flux);

#endif

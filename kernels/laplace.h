/* The Laplacian of a batch of cells, with Gauss-Lobatto collocation. */
#ifndef WHORL_KERNELS_LAPLACE_H
#define WHORL_KERNELS_LAPLACE_H

#include "kernels/ahead.h"
#include "kernels/tensor.h"

/* Only a Laplacian tells extruded cells from the others. They are prisms in 3D, whose plane
 * sections are all alike, evenly spaced and at right angles to the axis. */
typedef enum { SHAPE_CARTESIAN, SHAPE_MULTILINEAR, SHAPE_CURVED, SHAPE_EXTRUDED } Shape;

/* The d-th axis of a cell in 3D if `axis` is taken last. */
static inline int extruded_axis(int axis, int d)
{
    return d == 2 ? axis : d + (d >= axis);
}

/* The geometry of a batch, as vectors in the kernel's precision:
 *   Cartesian    [axis]: volume / side^2
 *   multilinear  [monomial - 1][coordinate]: bit d of a monomial is reference coordinate d
 *   curved       [node][xx, yy, (zz,) xy (, xz, yz)]: weight det(J) inverse(J) inverse(J)^T
 *   extruded     [node across][first, second, mixed, along] of that in the first plane, without
 *                the weight along the axis */
typedef struct {
    Shape shape;
    int axis; /* of extrusion */
    const void *data;
    const void *next; /* the next batch's, if that is curved and not in cache; else NULL */
} Metric;

/* One degree in one precision. */
typedef struct {
    int dim, n;
    bool fused; /* unrolled even-odd code for the whole cell, in place of the sweeps */
    double nodes[MAX_NODES], weights[MAX_NODES];
    float weights_single[MAX_NODES];
    Tensor derivative, derivative_transposed, stiffness;
    Tensor squares; /* of the transposed derivative's entries */
} LaplaceKernel;

void laplace_kernel_set(LaplaceKernel *kernel, int dim, int n, const double *nodes,
                        const double *weights, const double *derivative, bool single,
                        Backend backend);

/* out = (coefficient grad in, grad v). `coefficient` has a vector for each node or is NULL for 1.
 * `work` holds dim arrays of n^dim + LAPLACE_PAD vectors. */
enum { LAPLACE_PAD = 3 };
void laplace_cell(const LaplaceKernel *kernel, Metric metric, const Lanes *coefficient,
                  const Lanes *in, Lanes *out, Lanes *work, Ahead *ahead);
void laplace_cell_single(const LaplaceKernel *kernel, Metric metric,
                         const Lanes_single *coefficient, const Lanes_single *in, Lanes_single *out,
                         Lanes_single *work, Ahead *ahead);

/* The diagonal of that matrix; on the edges of skewed cells, nearly. */
void laplace_cell_diagonal(const LaplaceKernel *kernel, Metric metric, const Lanes *coefficient,
                           Lanes *out, Lanes *work);
void laplace_cell_diagonal_single(const LaplaceKernel *kernel, Metric metric,
                                  const Lanes_single *coefficient, Lanes_single *out,
                                  Lanes_single *work);

/* Operations, and geometry values read, for one cell. */
double laplace_cell_flops(const LaplaceKernel *kernel, Shape shape);
int metric_size(int dim, int n, Shape shape);

#endif

/* Convection in a batch, in the precision of the file that uses it. */
#ifndef WHORL_TERMS_CONVECTION_H
#define WHORL_TERMS_CONVECTION_H

#include "kernels/convection.h"
#include "terms/term.h"

/* A batch's integrals for a scalar: of the term less what crosses the boundary, of the scalar, and
 * of the fluid that crosses. */
enum { DEFECT, AMOUNT, CROSSING, N_TOTALS };

typedef struct {
    const ConvectionKernel *kernel;
    double (*totals)[N_TOTALS]; /* [batch][scalar] */
} Convecting;

/* It lasts as long as the flow. */
ConvectionKernel *convection_kernel_create(const Flow *flow, bool single);

#ifdef SINGLE
#define convect_fields convect_fields_single
#endif

/* Returns (w . grad c, v) for each component c, as a new field. With `skew`, the first dim are the
 * velocity's and get ((div w) c / 2, v) too. */
CellField convect_fields(const Flow *flow, const ConvectionKernel *kernel, Batch *batch,
                         const Mapping *mapping, const CellField *w, const CellField *c, bool skew);

TermWork convection_work_cell, convection_work_cell_single;

#endif

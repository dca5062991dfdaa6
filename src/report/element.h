/* One cell of a snapshot as polynomials, with its vorticity. */
#ifndef WHORL_REPORT_ELEMENT_H
#define WHORL_REPORT_ELEMENT_H

#include "report/snapshot.h"

/* The most intervals on an axis of a lattice, in 2D and 3D, and the points that either has. */
enum { FINEST_2D = 96, FINEST_3D = 20, MAX_LATTICE = 97 * 97 };

typedef struct {
    Snapshot *snapshot;
    Basis basis;
    double to_nodes[MAX_NODES * MAX_NODES]; /* from the snapshot's points */
    /* At the Gauss-Lobatto nodes, and 0 in the components that 2D lacks. */
    double *x[3], *velocity[3], *vorticity[3];
    double *slopes, *work;
    double *to_lattice[FINEST_2D + 1]; /* by intervals, each made when first needed */
} Element;

Element *element_create(Snapshot *snapshot);
void element_free(Element *element);

void element_read(Element *element, int64_t cell);

/* Nodal values at equispaced points, with the first axis fastest. */
void element_sample(Element *element, const double *nodal, int intervals, double *lattice);

#endif

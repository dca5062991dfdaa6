/* Finding points in the solver's own curved cells. */
#ifndef WHORL_FEM_LOCATE_H
#define WHORL_FEM_LOCATE_H

#include "fem/grid.h"

enum { CELL_ELSEWHERE = -1, CELL_NOWHERE = -2 };

typedef struct {
    int32_t cell; /* on the one rank that owns the point; CELL_NOWHERE on all if it is outside */
    double reference[3];
} Location;

/* Collective, with the same points on all ranks; the caller frees the result. A point that the
 * cells miss only slightly, as on a curved boundary, moves onto the nearest. It is quickest when
 * consecutive points lie close together. */
Location *locate_points(const Grid *grid, int count, const double (*points)[3]);

#endif

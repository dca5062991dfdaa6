/* What a .re2 file says about the fluid's elements, in Whorl's numbering of corners and faces. */
#ifndef WHORL_MESH_RE2_CONTENT_H
#define WHORL_MESH_RE2_CONTENT_H

#include "mesh/elements.h"

typedef struct {
    int32_t cell;
    enum { RE2_ARC, RE2_SPHERE, RE2_MIDPOINT } kind;
    int from, to; /* the corners at the ends of the edge, or of a diagonal of the face */
    /* An arc's radius, which is positive if it bulges to the right; a sphere's centre and radius;
     * or the midpoint. */
    double values[4];
} Re2Curve;

typedef struct {
    Origin origin;
    int dim;
    int32_t n_cells;
    double (*corners)[3]; /* [cell][2^dim]; cells do not say which they share */
    int64_t n_curves;
    Re2Curve *curves;
} Re2Content;

/* The cells without named faces. Sets the place among them of each cell of the file. */
Elements *re2_assemble(const Re2Content *content, int32_t *places, Error *error);

#endif

/* Draws the cells in a view. Each is sampled on a lattice a few pixels wide, which in 3D is cut by
 * marching tetrahedra. So neither curved cells nor hanging nodes need anything of their own. */
#ifndef WHORL_REPORT_SLICE_H
#define WHORL_REPORT_SLICE_H

#include "report/canvas.h"
#include "report/view.h"

/* The view's box fills the canvas. False if no cell lies in the plane. */
bool slice_draw(Element *element, const View *view, Canvas *canvas);

#endif

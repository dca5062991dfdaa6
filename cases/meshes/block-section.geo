// A rectangular channel with a rectangular block in it, which the steps and the square cylinder
// share. The including file sets
//   xs[], ys[]            the lines that divide the channel into rectangles, from 0 on
//   columns[], rows[]     the cells between neighbouring lines
//   widths[], heights[]   the ratios of neighbouring cells there; a negative one grades both ends
//   block                 which rectangle is solid, counted along x first and from 0
nx = #xs[];
ny = #ys[];
length = xs[nx - 1];
height = ys[ny - 1];

Macro Divide
  If (ratio > 0)
    Transfinite Curve{curve} = cells + 1 Using Progression ratio;
  Else
    Transfinite Curve{curve} = cells + 1 Using Bump -ratio;
  EndIf
Return

// Point 1 + p starts curve 101 + p along x and curve 201 + p along y.
For p In {0:nx * ny - 1}
  Point(1 + p) = {xs[p % nx], ys[Floor(p / nx)], 0};
EndFor
For p In {0:nx * ny - 1}
  i = p % nx;
  j = Floor(p / nx);
  If (i < nx - 1)
    curve = 101 + p; cells = columns[i]; ratio = widths[i];
    Line(curve) = {1 + p, 2 + p};
    Call Divide;
  EndIf
  If (j < ny - 1)
    curve = 201 + p; cells = rows[j]; ratio = heights[j];
    Line(curve) = {1 + p, 1 + p + nx};
    Call Divide;
  EndIf
EndFor
For k In {0:(nx - 1) * (ny - 1) - 1}
  p = k + Floor(k / (nx - 1));
  If (k != block)
    Curve Loop(1 + p) = {101 + p, 202 + p, -(101 + p + nx), -(201 + p)};
    Plane Surface(1 + p) = {1 + p};
  EndIf
EndFor

section[] = Surface{:};
Transfinite Surface{section[]};
Recombine Surface{section[]};
e = 1e-4;
Mesh.MshFileVersion = 2.2;

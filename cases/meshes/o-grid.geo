// An O-grid in a pipe of diameter 1 along x. The file that includes this one sets:
//   length, slices  the pipe's length, and its cells that way
//   growth          the ratio of neighbouring cells along the pipe
//   quarter         the cells in a quarter of the circle
//   radii[]         the corners of the square core, then the circles
// Each ring is a surface of its own, because Gmsh curves only the edges that lie on its curves and
// surfaces.

// This kernel places the nodes of a transfinite curve to rounding.
SetFactory("OpenCASCADE");

// Point n = 1 + k + 10 j, in quarter k of ring j, starts curve n round the axis and n + 100 outwards.
Point(100) = {0, 0, 0};
For j In {0:#radii[] - 1}
  For k In {0:3}
    angle = (2 * k + 1) * Pi / 4;
    Point(1 + k + 10 * j) = {0, radii[j] * Cos(angle), radii[j] * Sin(angle)};
  EndFor
  For k In {0:3}
    n = 1 + k + 10 * j;
    next = 1 + (k + 1) % 4 + 10 * j;
    If (j == 0)
      Line(n) = {n, next};
    Else
      Circle(n) = {n, 100, next};
      Line(n + 90) = {n - 10, n};
      Transfinite Curve{n + 90} = 2;
    EndIf
    Transfinite Curve{n} = quarter + 1;
  EndFor
EndFor

For j In {0:#radii[] - 2}
  For k In {0:3}
    n = 1 + k + 10 * j;
    loop = newll;
    Curve Loop(loop) = {n + 100, n + 10, -(101 + (k + 1) % 4 + 10 * j), -n};
    Plane Surface(n) = {loop};
  EndFor
EndFor
loop = newll;
Curve Loop(loop) = {1:4};
Plane Surface(100) = {loop};
section[] = Surface{:};
Transfinite Surface{section[]};
Recombine Surface{section[]};

For i In {0:slices - 1}
  ones[i] = 1;
  If (growth == 1)
    ends[i] = (i + 1) / slices;
  Else
    ends[i] = (growth^(i + 1) - 1) / (growth^slices - 1);
  EndIf
EndFor
Extrude {length, 0, 0} {
  Surface{section[]};
  Layers{ones[], ends[]};
  Recombine;
}

e = 1e-4;
outlet[] = Surface In BoundingBox{length - e, -1, -1, length + e, 1, 1};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= {section[], outlet[]};
Physical Surface("inlet") = {section[]};
Physical Surface("outlet") = {outlet[]};
Physical Surface("walls") = {walls[]};
Physical Volume("fluid") = {Volume{:}};

// Nodes on the edges alone describe these cells fully, in a much smaller file.
Mesh.ElementOrder = 4;
Mesh.SecondOrderIncomplete = 1;
Mesh.MshFileVersion = 2.2;

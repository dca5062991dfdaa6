// The 2D channel of Schaefer and Turek (1996) in triangles, with layers of quadrilaterals on the
// cylinder.
//   gmsh -2 cylinder-2d-triangles.geo
far = 0.13;
near = 0.03;
Point(1) = {0, 0, 0, far / 2}; Point(2) = {2.2, 0, 0, 2 * far};
Point(3) = {2.2, 0.41, 0, 2 * far}; Point(4) = {0, 0.41, 0, far / 2};
Point(5) = {0.2, 0.2, 0, near};
For i In {0:3}
  Point(6 + i) = {0.2 + 0.05 * Cos(i * Pi / 2), 0.2 + 0.05 * Sin(i * Pi / 2), 0, near};
EndFor
For i In {0:3}
  Line(1 + i) = {1 + i, 1 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 5, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:4}; Curve Loop(2) = {5:8}; Plane Surface(1) = {1, 2};

Field[1] = BoundaryLayer;
Field[1].CurvesList = {5:8};
Field[1].Size = 0.01; Field[1].Ratio = 1.4; Field[1].Thickness = 0.03; Field[1].Quads = 1;
BoundaryLayer Field = 1;

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5:8};
Physical Surface("fluid") = {1};

Mesh.ElementOrder = 2;

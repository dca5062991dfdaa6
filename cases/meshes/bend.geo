// A channel of width 1 that turns through a right angle, for docs/tutorial.md.
//   gmsh -2 bend.geo
Point(1) = {0, 0, 0};                                // the centre of the bend
Point(2) = {-2, 0.5, 0}; Point(3) = {0, 0.5, 0};     // the inner wall
Point(4) = {0.5, 0, 0};  Point(5) = {0.5, -6, 0};
Point(6) = {1.5, -6, 0}; Point(7) = {1.5, 0, 0};     // the outer wall
Point(8) = {0, 1.5, 0};  Point(9) = {-2, 1.5, 0};

Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Line(4) = {5, 6};
Line(5) = {6, 7}; Circle(6) = {7, 1, 8}; Line(7) = {8, 9}; Line(8) = {9, 2};
Curve Loop(1) = {1:8};
Plane Surface(1) = {1};

Physical Curve("inlet") = {8};
Physical Curve("outlet") = {4};
Physical Curve("walls") = {1:3, 5:7};
Physical Surface("fluid") = {1};

Mesh.MeshSizeMax = 0.3;
Mesh.RecombineAll = 1;    // pair the triangles into quadrilaterals
Mesh.ElementOrder = 4;    // cells that follow the arcs

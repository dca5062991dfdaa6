// A pipe of 4 diameters, as Gmsh meshes it when it is told nothing but the order.
//   gmsh -3 pipe-tetrahedra.geo
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 4, 0, 0, 0.5};
Physical Surface("inlet") = {3};
Physical Surface("outlet") = {2};
Physical Surface("walls") = {1};
Physical Volume("fluid") = {1};

Mesh.ElementOrder = 2;

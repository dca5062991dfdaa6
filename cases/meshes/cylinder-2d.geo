// The 2D channel with a cylinder of Schaefer and Turek (1996), for degrees 6 to 8.
//   gmsh -2 cylinder-2d.geo
length = 2.2;
xc = 0.2;
frame = 0.11;
side = 4; // even, so that the front and the back of the cylinder are vertices
rings = 3;
ring_growth = 1.5;
beside = 1;
before = 1;
after = 10;
growth = 1.22;
Include "cylinder-section.geo";
Include "cylinder-2d-names.geo";

Mesh.ElementOrder = 6;

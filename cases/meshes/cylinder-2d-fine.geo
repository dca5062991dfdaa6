// The 2D channel with a cylinder of Schaefer and Turek (1996), for degree 2 after one refinement.
//   gmsh -2 cylinder-2d-fine.geo
length = 2.2;
xc = 0.2;
frame = 0.11;
side = 6; // even, so that the front and the back of the cylinder are vertices
rings = 4;
ring_growth = 1.4;
beside = 2;
before = 2;
after = 25;
growth = 1.055;
Include "cylinder-section.geo";
Include "cylinder-2d-names.geo";

Mesh.ElementOrder = 3;

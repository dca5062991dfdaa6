// An O-grid in a pipe of diameter 1 and length 8 along x. Its rings thin towards the wall, and its
// cells lengthen towards the outlet.
//   gmsh -3 pipe.geo

length = 8;
slices = 5;
growth = 1.7;
quarter = 2;
radii[] = {0.22, 0.36, 0.45, 0.49, 0.5};
Include "o-grid.geo";

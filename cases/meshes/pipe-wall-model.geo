// An O-grid of nearly cubic cells in a pipe of diameter 1 and length 2.4 along x, whose two ends
// match.
//   gmsh -3 pipe-wall-model.geo

length = 2.4;
slices = 14;
growth = 1;
quarter = 4;
radii[] = {0.25, 0.36, 0.5};
Include "o-grid.geo";

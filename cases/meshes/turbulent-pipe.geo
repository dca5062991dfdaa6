// An O-grid in a pipe of diameter 1 and length 5 along x, whose two ends match.
//   gmsh -3 turbulent-pipe.geo

length = 5;
slices = 12;
growth = 1;
quarter = 3;
radii[] = {0.24, 0.36, 0.455, 0.5};
Include "o-grid.geo";

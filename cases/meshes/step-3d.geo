// A 40 x 10 x 10 duct with a unit step from wall to wall, five units from the inlet.
//   gmsh -3 step-3d.geo
xs[] = {0, 5, 6, 40};
ys[] = {0, 1, 10};
columns[] = {3, 1, 13};
widths[] = {0.7, 1, 1.17};
rows[] = {2, 4};
heights[] = {1, 1.7};
block = 1;
Include "block-section.geo";

Extrude {0, 0, height} {
  Surface{section[]};
  Layers{{1, 2, 1}, {0.15, 0.85, 1}};
  Recombine;
}
Include "duct-ends.geo";
Physical Surface("walls") = {walls[]};

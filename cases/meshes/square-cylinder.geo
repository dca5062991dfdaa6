// The 3D channel with a square cylinder of Schaefer and Turek (1996), case 3D-3Q.
//   gmsh -3 square-cylinder.geo
xs[] = {0, 0.45, 0.55, 2.5};
ys[] = {0, 0.15, 0.25, 0.41};
columns[] = {4, 3, 10};
widths[] = {0.5, -0.6, 1.35};
rows[] = {3, 3, 3};
heights[] = {0.6, -0.6, 1.7};
block = 4;
Include "block-section.geo";

Extrude {0, 0, height} {
  Surface{section[]};
  Layers{{1, 2, 1}, {0.15, 0.85, 1}};
  Recombine;
}
Include "duct-ends.geo";
cylinder[] = Surface In BoundingBox{xs[1] - e, ys[1] - e, -e, xs[2] + e, ys[2] + e, height + e};
walls[] -= {cylinder[]};
Physical Surface("walls") = {walls[]};
Physical Surface("cylinder") = {cylinder[]};

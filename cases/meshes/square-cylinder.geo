// The 3D channel with a square cylinder of Schaefer and Turek (1996), case 3D-3Q.
//   gmsh -3 square-cylinder.geo
Include "square-section.geo";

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

// The cells of square-cylinder.geo on one side of the flow's plane of symmetry.
//   gmsh -3 square-cylinder-half.geo
Include "square-section.geo";

Extrude {0, 0, height / 2} {
  Surface{section[]};
  Layers{{1, 1}, {0.3, 1}};
  Recombine;
}
Include "duct-ends.geo";
cylinder[] = Surface In BoundingBox{xs[1] - e, ys[1] - e, -e, xs[2] + e, ys[2] + e, height + e};
middle[] = Surface In BoundingBox{-e, -e, height / 2 - e, length + e, height + e, height / 2 + e};
walls[] -= {cylinder[], middle[]};
Physical Surface("walls") = {walls[]};
Physical Surface("cylinder") = {cylinder[]};
Physical Surface("middle") = {middle[]};

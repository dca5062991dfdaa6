// A 40 x 10 channel with a unit step five units from the inlet.
//   gmsh -2 step-2d.geo
xs[] = {0, 5, 6, 40};
ys[] = {0, 1, 10};
columns[] = {6, 2, 31};
widths[] = {0.85, 1, 1.045};
rows[] = {3, 10};
heights[] = {1, 1.18};
block = 1;
Include "block-section.geo";

inlet[] = Curve In BoundingBox{-e, -e, -e, e, height + e, e};
outlet[] = Curve In BoundingBox{length - e, -e, -e, length + e, height + e, e};
walls[] = Abs(CombinedBoundary{Surface{:};});
walls[] -= {inlet[], outlet[]};

Physical Curve("inlet") = {inlet[]};
Physical Curve("outlet") = {outlet[]};
Physical Curve("walls") = {walls[]};
Physical Surface("fluid") = {section[]};

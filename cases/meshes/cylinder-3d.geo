// The 3D channel with a circular cylinder of Schaefer and Turek (1996), case 3D-1Z.
//   gmsh -3 cylinder-3d.geo
length = 2.5;
xc = 0.5;
frame = 0.12;
side = 3;
rings = 2;
ring_growth = 1.8;
beside = 1;
before = 2;
after = 6;
growth = 1.14;
Include "cylinder-section.geo";

Extrude {0, 0, height} {
  Surface{section[]};
  Layers{{1, 2, 1}, {0.2, 0.8, 1}};
  Recombine;
}

e = 1e-4;
Include "duct-ends.geo";
r = (radius + frame) / 2;
cylinder[] = Surface In BoundingBox{xc - r, yc - r, -e, xc + r, yc + r, height + e};
walls[] -= {cylinder[]};
Physical Surface("walls") = {walls[]};
Physical Surface("cylinder") = {cylinder[]};

Mesh.ElementOrder = 3;

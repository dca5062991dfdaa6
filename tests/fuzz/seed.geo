// Small meshes of dimension `dim` in every format, saved in `folder`. The commands add up.
// `simplex` is 1 for quadrilaterals or hexahedra, 2 for triangles or prisms, and 3 for tetrahedra.
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = 3; Transfinite Curve{2, 4} = 5 - dim;
Transfinite Surface{1};
If (simplex == 1)
  Recombine Surface{1};
EndIf
If (dim == 2)
  Physical Curve("side") = {1}; Physical Curve(7) = {2, 4}; Physical Surface(5) = {1};
Else
  If (simplex < 3)
    body[] = Extrude {0, 0, 1} {Surface{1}; Layers{1}; Recombine;};
  Else
    body[] = Extrude {0, 0, 1} {Surface{1}; Layers{1};};
  EndIf
  Physical Surface("side") = {1}; Physical Volume(5) = {body[1]};
EndIf
Mesh 3;

count = 0;
Macro SaveFormats
  For binary In {0:1}
    For format In {0:1}
      Mesh.Binary = binary; Mesh.MshFileVersion = format ? 4.1 : 2.2;
      count += 1;
      Save StrCat(folder, Sprintf("/%gd-%g-%g.msh", dim, simplex, count));
    EndFor
  EndFor
Return

Call SaveFormats;
Mesh.SaveAll = 1; Mesh.SaveParametric = 1; Call SaveFormats;
Mesh.SaveAll = 0; Mesh.SaveParametric = 0;
Mesh.SecondOrderIncomplete = 1; SetOrder 2; Call SaveFormats;
Mesh.SecondOrderIncomplete = 0; SetOrder 5 - dim; Call SaveFormats;
PartitionMesh 2; Call SaveFormats;

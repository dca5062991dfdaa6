// Names the ends and the fluid of a square duct along x, and leaves its other faces in walls[].
inlet[] = Surface In BoundingBox{-e, -e, -e, e, height + e, height + e};
outlet[] = Surface In BoundingBox{length - e, -e, -e, length + e, height + e, height + e};
walls[] = Abs(CombinedBoundary{Volume{:};});
walls[] -= {inlet[], outlet[]};

Physical Surface("inlet") = {inlet[]};
Physical Surface("outlet") = {outlet[]};
Physical Volume("fluid") = Volume{:};
Mesh.Binary = 1;

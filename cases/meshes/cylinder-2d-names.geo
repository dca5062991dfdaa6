// Names the parts of cylinder-section.geo as a 2D mesh.
Physical Curve("inlet") = {201, 205, 209};
Physical Curve("outlet") = {204, 208, 212};
Physical Curve("walls") = {101:103, 113:115};
Physical Curve("cylinder") = {401:404};
Physical Surface("fluid") = {section[]};

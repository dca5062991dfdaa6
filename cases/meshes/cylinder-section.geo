// The cross-section that the circular cylinders share: a channel of 3 x 3 blocks
// whose middle block is an O-grid round the cylinder. The including file sets
//   length, xc           the channel's length and the cylinder's place along it
//   frame                half the side of the O-grid's square
//   side, rings          cells along a side of that square, and from the cylinder to it
//   before, after        cells upstream and downstream of it
//   beside               cells between it and each wall
//   ring_growth, growth  the ratio of neighbouring cells in the O-grid, and along the channel

// This kernel places the nodes of a transfinite curve to rounding.
SetFactory("OpenCASCADE");

height = 0.41;
yc = 0.2;
radius = 0.05;
xs[] = {0, xc - frame, xc + frame, length};
ys[] = {0, yc - frame, yc + frame, height};
columns[] = {before, side, after};
ratios[] = {1 / growth, 1, growth};
rows[] = {beside, side, beside};

// Point 1 + i + 4 j starts curve 101 + i + 4 j along x and curve 201 + i + 4 j along y.
For p In {0:15}
  Point(1 + p) = {xs[p % 4], ys[Floor(p / 4)], 0};
EndFor
For a In {0:2}
  For b In {0:3}
    Line(101 + a + 4 * b) = {1 + a + 4 * b, 2 + a + 4 * b};
    Transfinite Curve{101 + a + 4 * b} = columns[a] + 1 Using Progression ratios[a];
    Line(201 + b + 4 * a) = {1 + b + 4 * a, 5 + b + 4 * a};
    Transfinite Curve{201 + b + 4 * a} = rows[a] + 1;
  EndFor
EndFor
outer[] = {1, 2, 3, 5, 7, 9, 10, 11};
For k In {0:7}
  p = outer[k];
  loop = newll;
  Curve Loop(loop) = {100 + p, 201 + p, -(104 + p), -(200 + p)};
  Plane Surface(p) = {loop};
EndFor

// The O-grid, anticlockwise from its lower left corner.
corners[] = {6, 7, 11, 10};
sides[] = {106, 207, -110, -206};
Point(20) = {xc, yc, 0};
For k In {0:3}
  angle = (2 * k - 3) * Pi / 4;
  Point(21 + k) = {xc + radius * Cos(angle), yc + radius * Sin(angle), 0};
  Line(301 + k) = {21 + k, corners[k]};
EndFor
For k In {0:3}
  Circle(401 + k) = {21 + k, 20, 21 + (k + 1) % 4};
EndFor
For k In {0:3}
  loop = newll;
  Curve Loop(loop) = {301 + k, sides[k], -(301 + (k + 1) % 4), -(401 + k)};
  Plane Surface(21 + k) = {loop};
EndFor
Transfinite Curve{301:304} = rings + 1 Using Progression ring_growth;
Transfinite Curve{401:404} = side + 1;

section[] = Surface{:};
Transfinite Surface{section[]};
Recombine Surface{section[]};

// Nodes on the edges alone describe these cells fully, in a much smaller file.
Mesh.SecondOrderIncomplete = 1;
Mesh.MshFileVersion = 2.2;

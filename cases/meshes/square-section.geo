// The cross-section of the channel with a square cylinder.
xs[] = {0, 0.45, 0.55, 2.5};
ys[] = {0, 0.15, 0.25, 0.41};
columns[] = {4, 3, 10};
widths[] = {0.5, -0.6, 1.35};
rows[] = {3, 3, 3};
heights[] = {0.6, -0.6, 1.7};
block = 4;
Include "block-section.geo";

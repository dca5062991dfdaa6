"""Small cases with known solutions."""

# Poiseuille flow, which degree 2 holds exactly.
CHANNEL = """\
[mesh]
lower = 0, 0
upper = 2, 1
cells = 4, 2
[flow]
viscosity = 0.5
[method]
degree = 2
[time]
end = 0.1
step = 0.01
[initial]
velocity = y*(1 - y), 0
[boundary ends]
on = xmin, xmax
type = velocity
velocity = y*(1 - y), 0
[boundary walls]
on = ymin, ymax
type = wall
[solver]
tolerance = 1e-10
"""

# The decaying Taylor-Green vortex.
VORTEX = """\
[mesh]
lower = 0, 0
upper = 2*pi, 2*pi
cells = 4, 4
periodic = x, y
[flow]
viscosity = 0.1
[method]
degree = 6
[time]
end = 0.1
step = 0.01
[initial]
velocity = sin(x)*cos(y), -cos(x)*sin(y)
[exact]
velocity = sin(x)*cos(y)*exp(-0.2*t), -cos(x)*sin(y)*exp(-0.2*t)
pressure = (cos(2*x) + cos(2*y))/4*exp(-0.4*t)
"""

# A vortex in a wavy periodic channel, with all that a checkpoint has to carry.
WAVY = """\
[mesh]
lower = 0, 0
upper = 2, 1
cells = 4, 2
map = x, y + 0.04*sin(pi*x)
periodic = x
[flow]
viscosity = 0.01
[method]
degree = 3
[time]
end = 0.2
step = 0.005
[initial]
velocity = 4*y*(1 - y) - 4*(y - 0.48)*exp(-40*((x - 0.7)^2 + (y - 0.48)^2)),
           4*(x - 0.7)*exp(-40*((x - 0.7)^2 + (y - 0.48)^2))
[boundary ymin]
type = wall
[boundary ymax]
type = wall
[force ymin]
[probe a]
at = 0.9, 0.5
[line across]
from = 1, 0.1
to = 1, 0.9
points = 9
[adapt]
every = 4
max_level = 2
max_cells = 70
[statistics]
start = 0.012
average_over = x
[output]
fields_every = 0.06
history_every = 3
[solver]
tolerance = 1e-10
"""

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

"""Cases made from exact solutions, with the body force that they need."""
import numpy as np
import sympy
from sympy import cos, pi, sin

x, y, z, t = sympy.symbols("x y z t", real=True)
AXES = (x, y, z)

# Both keep the unit box, and bend the cells inside it.
CURVED = {2: "x + 0.04*sin(pi*x)*sin(2*pi*y), y + 0.04*sin(2*pi*x)*sin(pi*y)",
          3: "x + 0.06*sin(pi*x)*sin(pi*y), y + 0.06*sin(pi*y)*sin(pi*z), "
             "z + 0.06*sin(pi*z)*sin(pi*x)"}


def text(values):
    return ", ".join(str(value).replace("Abs", "abs") for value in values)


def gradient(u):
    return sympy.Matrix([[sympy.diff(c, axis) for axis in AXES[:len(u)]] for c in u])


def divergence(tensor):
    return [sum(sympy.diff(tensor[c, d], AXES[d]) for d in range(tensor.cols))
            for c in range(tensor.rows)]


def body_force(u, p, viscosity, advecting=None, stress=None, sink=(0, 0, 0)):
    """`advecting` replaces u in the convection; `stress` is added to the viscous one; `sink` is a
    further term on the left."""
    slopes = gradient(u)
    convection = slopes * sympy.Matrix(u if advecting is None else advecting)
    viscous = divergence(viscosity * slopes + (0 * slopes if stress is None else stress))
    return [sympy.diff(u[c], t) + convection[c] - viscous[c] + sympy.diff(p, AXES[c]) + sink[c]
            for c in range(len(u))]


def waves(dim, amplitude=1):
    """A divergence-free velocity and a pressure with no symmetry on the unit box."""
    if dim == 2:
        u = [sin(pi * x - 0.7) * sin(pi * y + 0.2), cos(pi * x - 0.7) * cos(pi * y + 0.2)]
        return [amplitude * c for c in u], amplitude * sin(2 * x) * cos(y)
    u = [sin(2 * y + z), cos(2 * z - x), sin(2 * x + y + 0.3)]
    return [amplitude * c for c in u], amplitude * sin(2 * x) * cos(y + z)


def polynomials(dim, amplitude=1):
    """The same of degree 2, which leaves only the error in time on affine cells."""
    u = [x * x + y, 1 - 2 * x * y] if dim == 2 else [y * z + x, z * z - x, x * y - z]
    return [amplitude * c for c in u], amplitude * (x * y + x * x - AXES[dim - 1])


def box_case(u, p, viscosity, boundaries=None, **model):
    """The unit box. `boundaries` gives some sides another type than `velocity`."""
    dim, boundaries = len(u), boundaries or {}
    sides = [axis + end for axis in "xyz"[:dim] for end in ("min", "max")]
    others = "".join(f"[boundary {side}]\ntype = {kind}\n" for side, kind in boundaries.items())
    return f"""
[mesh]
lower = {text([0] * dim)}
upper = {text([1] * dim)}
cells = {text([2] * dim)}
[flow]
viscosity = {viscosity}
force = {text(body_force(u, p, viscosity, **model))}
[initial]
velocity = {text(sympy.sympify(c).subs(t, 0) for c in u)}
[boundary given]
on = {", ".join(side for side in sides if side not in boundaries)}
type = velocity
velocity = {text(u)}
{others}[exact]
velocity = {text(u)}
pressure = {p}
[solver]
tolerance = 1e-10
"""


def bent(dim, level):
    """Settings for curved cells with hanging nodes, refined `level` times."""
    return {"mesh.map": CURVED[dim], "mesh.refine": level, "refine.corner.level": level + 1,
            "refine.corner.where": "x < 0.42 && y < 0.42 && z < 0.42"}


def order(coarse, fine):
    return np.log2(coarse / fine)


def errors(result):
    return np.array([result.final["error_velocity"], result.final["error_pressure"]])


def paper_norm(result, viscosity):
    """An upper bound on (4.8) of Ahmed et al.: the gradient stands for its symmetric part, and the
    integral of the pressure's error for the error of its integral."""
    history = {name: column[1:] for name, column in result.history.items()}
    spans = np.diff(result.history["time"])
    gradient = np.sqrt(viscosity * np.sum(spans * history["error_velocity_gradient"] ** 2))
    pressure = np.sum(spans * history["error_pressure"])
    return history["error_velocity"].max() + gradient + pressure

"""Seeded random cases: a steady flow that is physically stable, with a small disturbance."""
from dataclasses import dataclass

import numpy as np

from .meshes import AXES, log_uniform, random_mesh, simplex_file, split_file

DISTURBANCE = 1e-6
FIRST_WITH_SIMPLICES = 10000  # from this seed on, Whorl splits the mesh itself
SCHEMES = ["velocity-correction", "pressure-correction", "chorin", "coupled"]
MODELS = ["smagorinsky", "vms-s", "vms-b", "vreman", "wale"]
INDICATORS = ["constant", "constant", "vreman", "q", "vreman, q", "helicity", "smagorinsky"]

# The highest Reynolds number of each flow. Poiseuille flow amplifies disturbances too much beyond
# its limit, and a flow that has to find its own steady state is only sure to be stable below that.
REYNOLDS = {"uniform": 1e5, "couette": 1e5, "poiseuille": 1e3, "rest": 1e5}
DEVELOPING_REYNOLDS = 30


@dataclass
class Case:
    settings: dict
    mesh_file: str | None
    points: np.ndarray
    is_exact: bool  # the undisturbed initial state solves the discrete equations
    words: str


def pick(random, choices):
    return choices[random.integers(len(choices))]


def method_of(random, seed, degree):
    scheme = SCHEMES[seed % 4]
    method = {"method.degree": degree, "method.scheme": scheme}
    variant = random.integers(10)
    if variant == 0 and degree > 1:
        method["method.pressure_degree"] = degree - 1
    elif variant == 1 and scheme != "coupled":
        method["method.convection"] = "semi-implicit"
    elif variant == 2 and scheme == "pressure-correction":
        method["method.stabilization"] = "pspg"
    elif variant == 2 and scheme != "chorin":
        method["time.integrator"] = "bdf2" if scheme == SCHEMES[0] else "crank-nicolson"
    elif variant == 3 and scheme != "chorin":
        method["time.integrator"] = "bdf1"
    model = random.integers(8)
    if model == 0:
        method["turbulence.model"] = pick(random, MODELS if degree > 1 else MODELS[2:])
    elif model == 1:
        method["filter.model"] = pick(random, ["leray", "relax"])
        method["filter.indicator"] = pick(random, INDICATORS)
        method["filter.divergence_free"] = pick(random, ["true", "false"])
    return method


def boundaries_of(random, flow, dim, periodic, crossing):
    """A type for each side. `crossing` says that a uniform flow is not along the channel."""
    ends = ["velocity", pick(random, ["velocity", "outflow", "outflow", "pressure"])]
    if flow == "rest":
        anything = ["wall", "wall", "slip", "outflow", "pressure", "wall-law"]
        sides = [[pick(random, anything), pick(random, anything)] for _ in range(dim)]
        sides[1][0] = "wall"
    elif crossing:
        sides = [ends] + [["velocity", pick(random, ["velocity", "outflow"])] for _ in AXES[1:dim]]
    else:
        free = ["slip", "slip", "velocity"] + ["outflow"] * (flow == "uniform")
        walls = {"uniform": [pick(random, free), pick(random, free)],
                 "couette": [pick(random, ["wall", "wall", "wall-law"]), "velocity"],
                 "poiseuille": ["wall", pick(random, ["wall", "wall", "slip"])]}
        sides = [ends, walls[flow], [pick(random, free), pick(random, free)]][:dim]
    return {AXES[d] + end: kind for d in range(dim) if d not in periodic
            for end, kind in zip(("min", "max"), sides[d])}


def profile_of(flow, types, y, viscosity):
    """The speed along the channel, and the pressure's fall along it."""
    if flow == "poiseuille":
        top = 2 if types["ymax"] == "slip" else 1
        return f"4*{y}*({top} - {y})/{top**2}", 8 * viscosity / top**2
    if flow == "couette":
        return f"(0.5 + 0.5*{y})" if types["ymin"] == "wall-law" else y, 0
    return "1" if flow == "uniform" else "0", 0


def add_boundaries(settings, types, velocity, viscosity):
    for side, kind in types.items():
        settings[f"boundary.{side}.type"] = kind
        if kind == "velocity":
            settings[f"boundary.{side}.velocity"] = velocity
        elif kind == "wall-law":
            # At a slip of 0.5 this is the stress of the Couette flow.
            settings[f"boundary.{side}.law"] = "manning"
            settings[f"boundary.{side}.friction"] = 2 * viscosity


def add_mesh(random, settings, mesh, periodic):
    settings["mesh.map"] = ", ".join(mesh.map)
    if not mesh.split:
        settings.update({"mesh.lower": ", ".join("0" * mesh.dim),
                         "mesh.upper": ", ".join(map(str, mesh.counts)),
                         "mesh.cells": ", ".join(map(str, mesh.counts))})
    if periodic:
        settings["mesh.periodic"] = ", ".join(AXES[d] for d in periodic)
    if random.random() < 0.3 and settings["method.degree"] <= (8, 3)[mesh.dim - 2]:
        # The cells around one vertex are split before the first step.
        vertex = mesh.place(np.array([[random.integers(n) for n in mesh.counts]], float))[0]
        near = " && ".join(f"abs({axis} - {at!r}) < 1e-9"
                           for axis, at in zip(AXES, vertex.tolist()))
        settings.update({"adapt.indicator": near, "adapt.tolerance": 0.5, "adapt.max_level": 1,
                         "adapt.margin": 0, "adapt.every": 10**9})
        mesh.features.append("hanging")


def turn(mesh, angle):
    c, s = float(np.cos(angle)), float(np.sin(angle))
    x, y = mesh.map[:2]
    mesh.map[:2] = f"{c!r}*{x} - {s!r}*{y}", f"{s!r}*{x} + {c!r}*{y}"
    return c, s


def disturbed(velocity, mesh):
    """Rough at the scale of any cell, and smooth at that of the channel."""
    place = ", ".join(f"1e4*{axis}" for axis in AXES[:mesh.dim])
    broad = ", ".join(f"{3 / length!r}*{axis}" for axis, length in zip(AXES, mesh.lengths))
    return ", ".join(f"{part} + {DISTURBANCE}*(noise({c}, {place}) + noise({c}, {broad}))"
                     for c, part in enumerate(velocity))


def add_physics(random, settings, types, flow, viscosity, height, velocity, mesh):
    """A scalar, a drag, a stratification or a viscosity that varies. Returns words for it."""
    kind = pick(random, ["scalar", "scalar", "drag", "layers"])
    if kind == "scalar":
        return add_scalar(random, settings, types, flow, viscosity, height, mesh)
    if kind == "layers" and flow in ("uniform", "rest"):
        ratio = log_uniform(random, 2, 1e4)
        core = pick(random, [height, f"max(1 - 9*({height} - 0.5)^2, 0)"])
        settings["flow.viscosity"] = f"{viscosity!r}*{ratio!r}^(min(max({core}, 0), 1) - 1)"
        return [f"layers={ratio:.2g}"]
    if kind == "drag" and flow in ("uniform", "rest"):
        rate = f"{log_uniform(random, 1, 1e6)!r}" + pick(random, ["", f"*({height} > 0.5)"])
        settings["flow.force"] = ", ".join(f"{rate}*({part} - {name})"
                                           for part, name in zip(velocity, "uvw"))
        return [f"drag={rate[:8]}" + " half" * (">" in rate)]
    return []


def add_scalar(random, settings, types, flow, viscosity, height, mesh):
    """A uniform one; or in a closed tank at rest, a stable stratification."""
    degree = settings.get("method.pressure_degree", settings["method.degree"])
    stratified = flow == "rest" and degree > 1 and "straight" in mesh.features \
        and not mesh.split and settings["method.scheme"] != "chorin" \
        and not {"outflow", "pressure"} & set(types.values()) and height == "(1.0*y - 0.0*x)"
    value = "y" if stratified else "1"
    settings["scalar.T.diffusivity"] = viscosity * log_uniform(random, 1e-3, 100)
    settings["scalar.T.initial"] = f"{value} + " + disturbed(["0"], mesh)
    for side, kind in types.items():
        fixed = stratified or kind == "velocity" or side == "xmin" and kind == "pressure"
        condition = "value" if fixed else pick(random, ["value", "transfer", "", ""])
        if condition == "transfer":
            settings[f"boundary.{side}.T_transfer"] = log_uniform(random, 1, 100)
        if condition:
            settings[f"boundary.{side}.T_{'value' if condition == 'value' else 'ambient'}"] = value
    if stratified:
        del settings["time.step"]
        settings["flow.force"] = ", ".join(["0", "T - 0.5", "0"][:mesh.dim])
        settings["solver.tolerance"] = 1e-10
    return ["stratified" if stratified else "scalar"]


def random_case(seed):
    random = np.random.default_rng(seed)
    dim = 3 if seed // 4 % 4 == 3 else 2
    degree = pick(random, [1, 2, 2, 3, 3, 4, 4, 4, 5, 6, 7, int(random.integers(8, 13))] if dim == 2
                  else [1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, int(random.integers(5, 13))])
    simplices = seed >= FIRST_WITH_SIMPLICES
    degree = min(degree, (6, 3)[dim - 2]) if simplices else degree
    flow = pick(random, ["uniform", "uniform", "couette", "poiseuille", "poiseuille", "rest"])
    shape = pick(random, ["straight", "straight", "skewed", "wavy", "bent"])
    crossing = flow == "uniform" and (shape == "bent" or random.random() < 0.3)
    periodic = [d for d in range(0, dim, 2) if shape != "bent" and random.random() < 0.2]
    mesh = random_mesh(random, dim, degree, shape, periodic, simplices)
    types = boundaries_of(random, flow, dim, periodic, crossing)
    settings = method_of(random, seed, degree)
    is_exact = flow in ("uniform", "rest") or (
        shape == "straight" and (flow == "couette" or degree > 1) and not mesh.split
        and not {"turbulence.model", "filter.model"} & set(settings)
        and (flow == "couette" or settings["method.scheme"] != "chorin"))
    viscosity = 1 / log_uniform(random, 0.01, REYNOLDS[flow] if is_exact else DEVELOPING_REYNOLDS)

    c, s = turn(mesh, 0 if periodic or random.random() < 0.7 else random.uniform(0, 2 * np.pi))
    height = f"({c!r}*y - {s!r}*x)"
    if shape == "bent" and flow != "rest" and not crossing:
        # A curved channel has no simple exact flow, so a moving inlet side drives it.
        height, types = "0.5", {**types, "xmax": "outflow"}
    speed, fall = profile_of(flow, types, height, viscosity)
    rise = random.uniform(0.05, 0.35) * crossing  # so that it enters by no open side
    velocity = [f"{c - s * rise!r}*{speed}", f"{s + c * rise!r}*{speed}", f"{rise / 2}"][:dim]
    settings.update({"flow.viscosity": viscosity, "initial.velocity": disturbed(velocity, mesh),
                     "time.end": 1e9})
    if 0 in periodic and fall:
        settings["flow.force"] = ", ".join([repr(fall), "0", "0"][:dim])
    if types.get("xmin") == "velocity" and shape in ("straight", "wavy") and not crossing and \
            "velocity" not in (types["xmax"], types.get("zmin"), types.get("zmax")) and \
            random.random() < 0.3:
        types["xmin"] = "pressure"
        settings["boundary.xmin.pressure"] = fall * mesh.lengths[0]
    elif flow == "uniform" and types.get("xmax") == "velocity" and not crossing and \
            shape != "skewed" and "outflow" not in types.values() and random.random() < 0.5:
        types["xmin"] = "outflow"
    if flow == "rest":
        settings["time.step"] = min(log_uniform(random, 1e-5, 1) / viscosity, 10)
    add_boundaries(settings, types, ", ".join(velocity), viscosity)
    add_mesh(random, settings, mesh, periodic)
    physics = add_physics(random, settings, types, flow, viscosity, height, velocity, mesh) \
        if seed // 16 % 2 else []
    mesh_file = (simplex_file if simplices else split_file)(random, mesh) if mesh.split else None
    method = [str(value) for key, value in settings.items()
              if key.split(".")[0] in ("method", "filter", "turbulence") or "integrator" in key]
    words = " ".join([f"{dim}D Q{degree}", *method[1:], flow + "-across" * crossing,
                      f"Re={1 / viscosity:.2g}", *mesh.features, *physics,
                      "/".join(types.get(a + e, "periodic")[:6] for a in AXES[:dim]
                               for e in ("min", "max"))])
    return Case(settings, mesh_file, mesh.sample_points(random), is_exact, words)

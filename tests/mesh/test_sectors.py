"""Rotational periodicity. A sector must give what the whole ring gives, on the same cells."""
from math import cos, pi, sin

import pytest

from support.folders import assert_same_results
from support.gmsh import describe, gmsh
from support.re2 import ring

# A third of a ring, with a flow that repeats three times. `ring_of` closes it.
R, WAVE = "sqrt(x^2 + y^2)", "(x^3 - 3*x*y^2)/(x^2 + y^2)^1.5"
SWIRL, OUTWARD = f"(2 - {R})*(1 + ({R} - 1)*{WAVE})/{R}", f"0.3*(2 - {R})*({R} - 1)*{WAVE}"
VELOCITY = f"-y*{SWIRL} + x*{OUTWARD}, x*{SWIRL} + y*{OUTWARD}"
SECTOR = f"""\
[mesh]
lower = 1, 0.2
upper = 2, 0.2 + 2*pi/3
cells = 2, 4
map = x*cos(y), x*sin(y)
[flow]
viscosity = 0.02
[method]
degree = 3
[time]
end = 0.04
step = 0.01
[initial]
velocity = {VELOCITY}
[boundary xmin]
type = velocity
velocity = -y, x
[boundary xmax]
type = wall
[probe a]
at = 1.5*cos(0.25), 1.5*sin(0.25)
[probe b]
at = 1.6*cos(2.25), 1.6*sin(2.25)
[solver]
tolerance = 1e-10
"""
JOINED = {"boundary.ymin.type": "periodic", "boundary.ymin.partner": "ymax"}
DEEP = {"mesh.lower": "1, 0.2, 0", "mesh.upper": "2, 0.2 + 2*pi/3, 1", "mesh.cells": "2, 4, 2",
        "mesh.map": "x*cos(y), x*sin(y), z", "mesh.periodic": "z", "method.degree": 2,
        "initial.velocity": f"{VELOCITY}, (2 - {R})*({R} - 1)*(1 + {WAVE}*sin(2*pi*z))",
        "boundary.xmin.velocity": "-y, x, 0", "probe.a.at": "1.5*cos(0.25), 1.5*sin(0.25), 0.3",
        "probe.b.at": "1.6*cos(2.25), 1.6*sin(2.25), 0.4"}
SCALARS = {f"scalar.{name}.{key}": value for k, name in enumerate("ABC") for key, value in {
    "diffusivity": 0.01, "initial": f"{k} + {WAVE}", "source": f"-50*{name}"}.items()}
# Finer on one side of the seam near the inner wall, and on the other near the outer.
HANGING = {"refine.some.level": 1, "refine.some.where":
           f"abs(sin(1.5*(atan2(y, x) - ({R} < 1.5 ? 0.45 : -0.05)))) < 0.1"
           f" && abs({R} - 1.5) > 0.1"}
METHODS = {
    "velocity-correction": {},
    "hanging": HANGING,
    "pressure-correction-slip": {"method.scheme": "pressure-correction",
                                 "boundary.xmax.type": "slip"},
    "coupled-leray": {"time.integrator": "crank-nicolson", "method.pressure_degree": 2,
                      "filter.model": "leray", "filter.indicator": "vreman, q"},
    "coupled": {"method.scheme": "coupled", **HANGING},
    "steady": {"time.steady": "true", "time.end": "", "time.step": "", "flow.viscosity": 0.1,
               "boundary.xmin.velocity": f"-y*(1 + 0.3*{WAVE}), x*(1 + 0.3*{WAVE})"},
    "very-long-steps": {"method.scheme": "coupled", "time.step": 20, "time.end": 40,
                        "flow.viscosity": 0.1, **SCALARS, **HANGING},
    "pspg": {"method.stabilization": "pspg"},
    "relax": {"filter.model": "relax"},
    "chorin-vms": {"method.scheme": "chorin", "turbulence.model": "vms-s"},
    "dynamic": {"turbulence.model": "dynamic"},
    "semi-implicit-wall-law": {"method.convection": "semi-implicit", "boundary.xmax.friction": 0.1,
                               "boundary.xmax.type": "wall-law", "boundary.xmax.law": "manning"},
    "outflow": {"boundary.xmin.velocity": "x - y, x + y", "boundary.xmax.type": "outflow"},
    "scalars": {**SCALARS, "flow.viscosity": "0.02*exp(A)", "boundary.xmax.A_transfer": 2,
                "boundary.xmax.A_ambient": 1, "flow.force": "x*A + 2*v - 99*u, y*A - 2*u - 99*v"},
    "scalars-taylor-hood": {**SCALARS, "method.pressure_degree": 2},
    "3D": {**DEEP, **HANGING, "flow.bulk_velocity": "0, 0, 0.2"},
    "3D-slip-scalars": {**DEEP, **SCALARS, "boundary.xmax.type": "slip"},
}


def ring_of(settings):
    rest = ("", "") if "mesh.periodic" not in settings else (", 1", ", 2")
    return {**settings, "mesh.upper": "2, 0.2 + 2*pi" + rest[0], "mesh.cells": "2, 12" + rest[1],
            "mesh.periodic": "y, z" if rest[0] else "y"}


def assert_same_flow(sector, whole, tolerance=1e-7):
    for column, value in whole.final.items():
        if column[:2] in ("a_", "b_") or column in ("kinetic_energy", "enstrophy", "divergence"):
            assert sector.final[column] == pytest.approx(value, abs=tolerance), column


QUICK = "hanging", "pressure-correction-slip", "dynamic", "outflow", "scalars", "3D"


@pytest.mark.parametrize("method", [
    pytest.param(method, id=name, marks=[] if name in QUICK else pytest.mark.slow)
    for name, method in METHODS.items()])
def test_a_sector_gives_the_flow_of_the_ring(whorl, method):
    sector = whorl.run(SECTOR, {**method, **JOINED}, threads=2)
    assert "Joined the sides of a sector of 120 degrees about" in sector.stdout
    whole = whorl.run(SECTOR, ring_of(method), threads=2)
    # The start of PSPG depends on the volume.
    assert_same_flow(sector, whole, 1e-6 if "pspg" in method.values() else 1e-7)
    for column in "velocity_iterations", "pressure_iterations":
        assert sector.history[column].sum() <= 1.3 * whole.history[column].sum() + 3


@pytest.mark.slow
def test_long_steps_with_a_mean_flow(whorl):
    settings = {**DEEP, "mesh.map": "x*cos(y), x*sin(y), 2*z", "method.degree": 3,
                "boundary.xmin.type": "wall", "boundary.xmin.velocity": "", "time.step": "",
                "time.end": 4, "time.accuracy": 0.1, "flow.viscosity": 1e-3,
                "flow.bulk_velocity": "0, 0, 1", "solver.tolerance": 1e-5, "initial.velocity":
                    f"-0.1*y*({R} - 1)*{SWIRL}, 0.1*x*({R} - 1)*{SWIRL}, 6*(2 - {R})*({R} - 1)"}
    sector = whorl.run(SECTOR, {**settings, **JOINED})
    assert sector.history["cfl"].max() > 1.5
    assert_same_flow(sector, whorl.run(SECTOR, ring_of(settings)), 1e-4)


def test_the_nearest_wall_may_be_in_the_next_sector(whorl):
    """The inner wall bulges towards the flow just beyond the seam."""
    radius = "(x + 0.3*(2 - x)*sin(3*y))"
    settings = {"mesh.map": f"{radius}*cos(y), {radius}*sin(y)", "boundary.xmin.type": "wall",
                "boundary.xmin.velocity": "", "turbulence.model": "smagorinsky",
                "turbulence.van_driest": "true", "turbulence.constant": 1}
    assert_same_flow(whorl.run(SECTOR, {**settings, **JOINED}),
                     whorl.run(SECTOR, ring_of(settings)))


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [1, 3])
def test_a_sector_with_algebraic_multigrid(whorl, ranks):
    settings = {"mesh.refine": 5, "method.degree": 1, "time.step": 1e-3, "time.end": 2e-3}
    sector = whorl.run(SECTOR, {**settings, **JOINED}, ranks=ranks)
    assert "algebraic multigrid" in sector.stdout
    assert_same_flow(sector, whorl.run(SECTOR, ring_of(settings)))


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 3])
def test_adapting_on_ranks_and_resuming(whorl, dim):
    """The fine cells pass from one side of the seam to the other."""
    settings = {**(DEEP if dim == 3 else {}), "statistics.start": 0, "time.end": 0.05,
                "scalar.A.diffusivity": 0.01, "scalar.A.initial": WAVE, "adapt.every": 2,
                "adapt.indicator": "abs(sin(1.5*(atan2(y, x) - 0.46 + 13*t))) < 0.2 && z < 0.4",
                "adapt.tolerance": 0.5, "adapt.max_level": 1, "adapt.margin": 0,
                "line.seam.from": "1.2*cos(0.21), 1.2*sin(0.21)" + ", 0.2" * (dim - 2),
                "line.seam.to": "1.7*cos(2.29), 1.7*sin(2.29)" + ", 0.2" * (dim - 2)}
    whole = whorl.run(SECTOR, ring_of(settings))
    settings.update(JOINED)
    sector = whorl.run(SECTOR, settings, ranks=3)
    assert len(set(sector.history["cells"])) > 1
    assert_same_flow(sector, whole)
    for _ in range(2):
        whorl.run(SECTOR, {**settings, "output.wall_limit": 1e-9}, "--resume", output="out",
                  ranks=3, status=3)
    assert_same_results(whorl.run(SECTOR, settings, "--resume", output="out", ranks=3).folder,
                        sector.folder)


COUETTE = """\
[mesh]
file = a.msh
[flow]
viscosity = 1
[method]
degree = 5
[time]
end = 2
step = 0.02
[boundary inner]
type = velocity
velocity = -y, x
[boundary outer]
type = wall
[boundary first]
type = periodic
partner = second
[exact]
velocity = -y*(4/(x^2 + y^2) - 1)/3, x*(4/(x^2 + y^2) - 1)/3
[force inner]
[probe low]
at = cos(0.3), sin(0.3)
[solver]
tolerance = 1e-8
"""


def test_couette_flow_in_a_sector_of_triangles(whorl):
    """The sides are bent, and the flow starts from rest."""
    gmsh(whorl, 2, """
        SetFactory("Built-in"); Point(1) = {0, 0, 0};
        For k In {0:1}
          Point(2 + k) = {Cos(k), Sin(k), 0, 0.6};
          Point(4 + k) = {2 * Cos(k + 0.3), 2 * Sin(k + 0.3), 0, 0.8};
          Point(6 + k) = {1.5 * Cos(k + 0.2), 1.5 * Sin(k + 0.2), 0};
          Spline(1 + k) = {2 + k, 6 + k, 4 + k};
        EndFor
        Circle(3) = {2, 1, 3}; Circle(4) = {4, 1, 5};
        Curve Loop(1) = {1, 4, -2, -3}; Plane Surface(1) = {1};
        Periodic Curve{2} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, 1};
        Physical Curve("first") = {1}; Physical Curve("second") = {2};
        Physical Curve("inner") = {3}; Physical Curve("outer") = {4}; Physical Surface(1) = {1};
        Mesh 2; SetOrder 5; Save "a.msh";""")
    final = whorl.run(COUETTE).final
    assert final["error_velocity"] < 1e-5
    shear, pressure = -8 / 3, final["low_p"]
    assert (final["inner_x"], final["inner_y"]) == pytest.approx(
        (shear * (cos(1) - 1) - pressure * sin(1), shear * sin(1) + pressure * (cos(1) - 1)),
        abs=1e-4)


# A sector of a pipe whose axis passes through (1, 2, 3) along (0, 0.6, 0.8). `s` is along it.
ARM = {"X": "(x - 1)", "Y": "(0.8*(y - 2) - 0.6*(z - 3))"}
PIPE = """\
[mesh]
file = a.msh
map = x + 1, 0.8*y + 0.6*z + 2, 0.8*z - 0.6*y + 3
periodic = z
[flow]
viscosity = 1
force = 0, 2.4, 3.2
[method]
degree = 3
[time]
end = 0.02
step = 0.005
[initial]
velocity = FLOW
[exact]
velocity = FLOW
[boundary wall]
type = velocity
velocity = FLOW
[boundary first]
type = periodic
partner = second
[solver]
tolerance = 1e-9
""".replace("FLOW", "-{Y}, 0.8*{X} + 0.6*(1 - {X}^2 - {Y}^2), 0.8*(1 - {X}^2 - {Y}^2) - 0.6*{X}"
            .format(**ARM))


@pytest.mark.parametrize("degrees, size, ranks", [
    (60, 2, 1), (180, 1, 1), pytest.param(90, 0.6, 3, marks=pytest.mark.slow)])
def test_a_sector_may_reach_its_axis(whorl, degrees, size, ranks):
    """Poiseuille flow with a rigid rotation, on prisms with straight edges."""
    gmsh(whorl, 3, f"""
        SetFactory("Built-in"); a = {degrees} * Pi / 180; Mesh.MeshSizeMin = {size};
        Point(1) = {{0, 0, 0, {size}}};
        For k In {{0:2}}
          Point(2 + k) = {{Cos(k * a / 2), Sin(k * a / 2), 0, {size}}};
        EndFor""" + """
        For k In {1:4}
          Line(k) = {k, k % 4 + 1};
        EndFor
        Transfinite Curve{1, 4} = Ceil(1 / Mesh.MeshSizeMin) + 1;
        Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
        e[] = Extrude {0, 0, 1} {Surface{1}; Layers{1}; Recombine;};
        Physical Surface("first") = {e[2]}; Physical Surface("second") = {e[5]};
        Physical Surface("wall") = {e[3], e[4]}; Physical Volume(1) = {e[1]};
        Mesh 3; Save "a.msh";""")
    near = "{X} > 0.01 && {X} < 0.2 && abs({Y}) < 0.01".format(**ARM)
    result = whorl.run(PIPE, {"refine.a.where": near, "refine.a.level": 2 - ranks // 3},
                       ranks=ranks)
    assert f"{degrees} degrees about the axis (" in result.stdout and "0.6, " in result.stdout
    assert result.final["error_velocity"] < 1e-5


def test_the_periodic_faces_of_a_re2_file_may_be_turned(whorl):
    mesh = ring(3, angle=pi / 2, around=2, ymin="P", ymax="P", zmin="P", zmax="P")
    (whorl.folder / "a.re2").write_bytes(mesh.bytes(1))
    described = describe(whorl, "a.re2")
    assert list(described["areas"]) == ["v", "W"]
    assert "90 degrees about the axis (0, 0, 1) through (0, 0, 0)" in described["remarks"]


@pytest.mark.parametrize("settings, words", [
    ({**JOINED, "mesh.map": "x*cos(y)*(1 + y/9), x*sin(y)"}, "no rotation joins them either"),
    ({"mesh.periodic": "y"}, "A rotation needs `type = periodic` and `partner`"),
    ({**JOINED, "flow.force": "0, -9.81"}, "must be along its axis"),
    ({**JOINED, "flow.bulk_velocity": "1, 0"}, "must be along its axis")])
def test_what_cannot_repeat_is_refused(whorl, settings, words):
    assert words in whorl.run(SECTOR, settings, status=2).stderr


@pytest.mark.parametrize("dim, level, ranks", [
    (2, 4, 3), (3, 0, 1), pytest.param(3, 3, 3, marks=pytest.mark.slow)])
def test_one_cell_may_be_its_own_neighbour_around_the_axis(whorl, dim, level, ranks):
    """A quarter of a square, refined beside the axis on one side only."""
    def more(text):
        return text * (dim - 2)

    flow = "x^3 - 3*x*y^2 - y, y^3 - 3*x^2*y + x"
    settings = {
        "mesh.map": "", "mesh.upper": "1, 1" + more(", 1"), "refine.a.level": level,
        "refine.a.where": "abs(x) < 0.2 && abs(y) < 0.2 && z < 0.2 && "
                          "abs(sin(2*atan2(y, x) - 0.5)) < 0.3 && max(abs(x), abs(y)) > 0.13",
        "initial.velocity": flow + more(", z*(1 - z)*x^2*y^2"), "boundary.xmin.on": "xmax, ymax",
        "boundary.xmin.velocity": flow + more(", 0"), "boundary.xmax.on": "zmin, zmax",
        "probe.a.at": "0.1, 0.02" + more(", 0.1"), "probe.b.at": "0.01, 0.6" + more(", 0.2")}
    case = SECTOR if dim == 3 else SECTOR.replace("[boundary xmax]\ntype = wall\n", "")
    if dim == 2:
        del settings["boundary.xmax.on"]
    quarter = whorl.run(case, {
        **settings, "mesh.lower": "0, 0" + more(", 0"), "mesh.cells": "1, 1" + more(", 1"),
        "boundary.ymin.type": "periodic", "boundary.ymin.partner": "xmin"}, ranks=ranks)
    whole = whorl.run(case, {
        **settings, "mesh.lower": "-1, -1" + more(", 0"), "mesh.cells": "2, 2" + more(", 1"),
        "boundary.xmin.on": "xmin, xmax, ymin, ymax"})
    assert whole.final["cells"] == 4 * quarter.final["cells"] > 4 * level
    assert_same_flow(quarter, whole)

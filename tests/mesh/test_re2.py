"""Nek5000's meshes."""
from math import nan, pi, sin, sqrt

import pytest

from support.gmsh import describe
from support.re2 import grid, ring, shell

CASE = """\
[mesh]
file = a.re2
[flow]
viscosity = 1
[method]
degree = 6
[time]
end = 0.004
step = 0.001
[boundary W]
type = wall
[solver]
tolerance = 1e-10
"""


def read(whorl, mesh, *options):
    (whorl.folder / "a.re2").write_bytes(mesh.bytes(*options))
    return describe(whorl, "a.re2")


@pytest.mark.parametrize("version, order", [(1, "<"), (1, ">"), (2, ">"), (3, "<"), (4, "<")])
def test_every_version_and_byte_order(whorl, version, order):
    mesh = read(whorl, ring(3, zmin=7, zmax="SYM"), version, order)
    assert mesh["volume"] == pytest.approx(3 * pi, rel=2e-7)
    assert mesh["areas"] == pytest.approx({"v": 2 * pi, "W": 4 * pi, "7": 3 * pi, "SYM": 3 * pi})


def test_midpoints_give_parabolas(whorl):
    half = pi / 8
    area = 3 * 8 * (sin(2 * half) / 2 + 4 / 3 * sin(half) * (1 - sqrt(1 - sin(half)**2)))
    mesh = read(whorl, ring(2, "m"))
    assert (mesh["order"], mesh["volume"]) == (2, pytest.approx(area, rel=1e-11))

    cube = grid((1, 1, 1), lambda *x: x)
    for edge, (x, y) in enumerate([(-0.1, 0), (1, -0.2), (1.3, 1), (0, 1.4)]):
        cube.curves = [(1, 9 + edge, [x, y, 0.5], "m")]
        assert read(whorl, cube)["volume"] == pytest.approx(1 + 0.1 * (edge + 1) / 3)


def test_spherical_faces(whorl):
    mesh = read(whorl, shell())
    assert mesh["volume"] == pytest.approx(28 * pi / 3, rel=1e-5)
    assert mesh["areas"] == pytest.approx({"W": 4 * pi, "O": 16 * pi}, rel=1e-5)


def test_corners_are_joined_despite_rounding_and_grading(whorl):
    mesh = grid((6, 5, 4), lambda i, j, k: (10**i, j + i, k), xmin="v")
    for n, cell in enumerate(mesh.cells):
        cell[:] = [[x + 1e-4 * sin(n + 3 * c) for c, x in enumerate(corner)] for corner in cell]
    assert [side["faces"] for side in read(whorl, mesh)["boundaries"]] == [20, 2 * (30 + 24) + 20]


def test_the_solid_is_left_out(whorl):
    mesh = grid((3, 1), lambda *x: x, xmin="O", xmax="I")
    mesh.n_solid = 1
    mesh.conditions += [(2, 2, [], "W"), (1, 2, [], "E")]
    described = read(whorl, mesh)
    assert described["areas"] == {"O": 1, "W": 1, "unnamed": 4}
    assert "1 of the 3 elements" in described["remarks"]


def test_a_wall_between_cells_is_a_plate_but_a_number_is_a_label(whorl):
    mesh = grid((3, 1), lambda *x: x, ymin="W")
    mesh.conditions += [(1, 2, [], "W"), (2, 4, [], "W"), (2, 2, [0, 0, 0, 0, 4], "EXO")]
    described = read(whorl, mesh)
    assert described["areas"] == pytest.approx({"W": 5, "unnamed": 5})
    assert described["inner_surfaces"] == ["4"]


@pytest.mark.parametrize("dim, settings", [(2, {}), (3, {}), (3, {"mesh.periodic": "z"})], ids=str)
def test_couette_flow_in_a_ring(whorl, dim, settings):
    read(whorl, ring(dim, **({"zmin": "P", "zmax": "P"} if dim == 3 else {})))
    velocity = "-y*(4/(x^2 + y^2) - 1), x*(4/(x^2 + y^2) - 1)" + ", 0" * (dim - 2)
    result = whorl.run(CASE, {
        **settings, "boundary.v.type": "velocity", "boundary.v.velocity": velocity,
        "initial.velocity": velocity, "exact.velocity": velocity})
    assert "Boundaries: v, W\n" in result.stdout and result.final["error_velocity"] < 2e-5


def change(curve=None, condition=None):
    mesh = grid((2, 1, 1), lambda i, j, k: (i, j * (1 + i), k))
    mesh.curves += [curve] if curve else []
    mesh.conditions += [condition] if condition else []
    return mesh.bytes()


@pytest.mark.parametrize("content, words", [
    (b"****** PARAMETERS *****\n" * 9, "convert a .rea file"),
    (change().replace(b"#v002", b"#v005"), "starts with #v001 to #v004"),
    (change().replace(b"  3  ", b"  4  "), "2 or 3 dimensions"),
    (change().replace(b"        2  3", b" 99999999  3"), "ends within its elements"),
    (change()[:80] + b"text" + change()[84:], "byte order"),
    (change()[:-12], "ends within its curved sides"),
    (change(condition=(1, 1, [], "W"))[:-1], "ends within its boundary conditions"),
    (change(curve=(3, 1, [], "m")), "side 1 of element 3, which the mesh does not have"),
    (change(curve=(1, 1, [nan], "m")), "element 1 has the coordinate nan"),
    (change(curve=(1, 1, [0.5, 3], "m")), "element 1 at ("),
    (change(curve=(2, 1, [], "e")), "side 1 of element 2 has a curve of the kind 'e'"),
    (change(curve=(2, 1, [0.4], "C")), "element 2 has an arc whose radius is less"),
    (change(curve=(2, 1, [0, 0, 0, 1], "s")), "corners are not on the sphere"),
    (change(condition=(1, 4, [9, 2], "P")), "periodic with side 2 of element 9"),
    (change(condition=(1, 4, [2, 2], "P")), "no copy of its partner"),
    (change(condition=(1, 4, [], "J")), "does not conform")], ids=lambda value: str(value)[:20])
def test_mistakes_name_the_cause(whorl, content, words):
    (whorl.folder / "a.re2").write_bytes(content)
    message = whorl("mesh", "a.re2", status=2).stderr
    assert message.startswith("a.re2: ") and words in message

"""Triangles, tetrahedra and prisms, which are split on reading; and the mesh's scale."""
from math import pi

import pytest

from support.folders import assert_same_results
from support.gmsh import describe, gmsh
from support.whorl import ROOT

ROUND = {"triangles": (2, "Disk(1) = {0, 0, 0, 1};", pi),
         "prisms": (3, "Disk(1) = {0, 0, 0, 1};"
                       "Extrude {0, 0, 1} {Surface{1}; Layers{1}; Recombine;}", pi),
         "tetrahedra": (3, "Sphere(1) = {0, 0, 0, 1};", 4 * pi / 3)}

# A channel of 2 x 1 (x 1), periodic in x: squares, then triangles. In 3D these are extruded, and
# tetrahedra lie on the prisms or fill the whole.
SIDES = """
    Physical Side("walls") = Side In BoundingBox{-1, -0.1, -1, 3, 0.1, 2};
    Physical Side("walls") += Side In BoundingBox{-1, 0.9, -1, 3, 1.1, 2};
    Physical Domain(1) = Domain{:};
    """
PLANE = """
    Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 0, 0, 1, 1}; Coherence;
    Transfinite Curve{:} = 3; Transfinite Surface{1}; Recombine Surface{1};
    """
CHANNELS = {
    "triangles and quadrilaterals": (2, PLANE),
    "prisms and hexahedra":
        (3, PLANE + "Extrude {0, 0, 1} {Surface{1, 2}; Layers{1}; Recombine;}"),
    "tetrahedra": (3, """
        Box(1) = {0, 0, 0, 2, 1, 1}; Mesh.MeshSizeMin = 2; Transfinite Curve{:} = 2;
        Periodic Surface{2} = {1} Translate{2, 0, 0};
        Periodic Surface{6} = {5} Translate{0, 0, 1};""")}
POISEUILLE = """\
[mesh]
file = a.msh
periodic = x
[flow]
viscosity = 1
force = 2, 3
[method]
degree = 4
[time]
end = 0.004
step = 0.001
[initial]
velocity = y*(1 - y), 0
[exact]
velocity = y*(1 - y), 0
pressure = 3*y
[boundary walls]
type = wall
[solver]
tolerance = 1e-10
"""
DEEP = {"mesh.periodic": "x, z", "flow.force": "2, 3, 0", "initial.velocity": "y*(1 - y), 0, 0",
        "exact.velocity": "y*(1 - y), 0, 0"}


@pytest.mark.parametrize("kind", ROUND)
def test_the_curved_shape_is_kept(whorl, kind):
    dim, body, volume = ROUND[kind]
    gmsh(whorl, dim, body + f"Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.5; Mesh {dim};"
         + "".join(f'SetOrder {order}; Save "{order}.msh";' for order in (1, 2, 4)))
    for order, bound in (1, 0.1), (2, 1e-3), (4, 1e-5):
        mesh = describe(whorl, f"{order}.msh")
        assert bound / 1000 < abs(mesh["volume"] / volume - 1) < bound
        assert mesh["order"] == order and f" {kind} into {mesh['cells']} " in mesh["remarks"]


def test_layers_of_prisms_meet_tetrahedra(whorl):
    """So the remedy for pyramids holds."""
    layers = """
        SetFactory("Built-in"); Point(1) = {0, 0, 0, 1}; Extrude {1, 0, 0} {Point{1};}
        floor[] = Extrude {0, 1, 0} {Curve{1};};
        layer[] = Extrude {0, 0, 0.2} {Surface{floor[1]}; Layers{2}; Recombine;};
        Extrude {0, 0, 1} {Surface{layer[0]};}
        Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1;"""
    gmsh(whorl, 3, layers + """Mesh 3; SetOrder 2; Save "a.msh"; Delete Meshes;
         Transfinite Curve{:} = 3; Recombine Surface{floor[1]}; Mesh 3; Save "b.msh";""")
    mesh = describe(whorl, "a.msh")
    assert " tetrahedra and " in mesh["remarks"] and " prisms into " in mesh["remarks"]
    assert mesh["volume"] == pytest.approx(1.2)
    assert mesh["areas"] == pytest.approx({"unnamed": 6.8})
    assert "pyramids, which cannot be split" in whorl("mesh", "b.msh", status=2).stderr


@pytest.mark.parametrize("kind", CHANNELS)
def test_poiseuille_flow_is_exact(whorl, kind):
    dim, channel = CHANNELS[kind]
    gmsh(whorl, dim, channel + SIDES + f'Mesh {dim}; SetOrder 2; Save "a.msh";')
    result = whorl.run(POISEUILLE, DEEP if dim == 3 else {})
    assert "\nSplit " in result.stdout and kind.split()[-1] in result.stdout
    assert result.final["error_velocity"] < 1e-9 and result.final["error_pressure"] < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["triangles and quadrilaterals", "tetrahedra"])
def test_adapting_on_ranks_and_resuming(whorl, kind):
    dim, channel = CHANNELS[kind]
    gmsh(whorl, dim, channel + SIDES + f'Mesh {dim}; Save "a.msh";')
    settings = {**(DEEP if dim == 3 else {}), "method.degree": 6 - dim, "adapt.every": 2,
                "adapt.indicator": "x < 0.1 && y < 0.1 + 150*t", "adapt.tolerance": 0.5,
                "adapt.max_level": 1, "adapt.margin": 0}
    whole = whorl.run(POISEUILLE, settings, ranks=3)
    assert len(set(whole.history["cells"])) > 1 and whole.final["error_velocity"] < 1e-5
    whorl.run(POISEUILLE, {**settings, "output.wall_limit": 1e-9}, output="out", ranks=3, status=3)
    assert_same_results(whorl.run(POISEUILLE, settings, "--resume", output="out", ranks=3).folder,
                        whole.folder)


def test_a_tangled_triangle_is_mended_from_inside(whorl):
    """The floor bulges through the flat triangle that stands on it."""
    points = [(0, 0), (2, 0), (1, 0.1), (2, 2), (0, 2), (1, 0.2), (1.5, 0.05), (0.5, 0.05), (2, 1),
              (1.5, 1.05), (1, 2), (0.5, 1.05), (0, 1)]
    cells = ["1 2 3 6 7 8", "2 4 3 9 10 7", "4 5 3 11 12 10", "5 1 3 13 8 12"]

    def write(height):
        points[5] = 1, height
        (whorl.folder / "a.msh").write_text(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n13\n"
            + "".join(f"{i + 1} {x} {y} 0\n" for i, (x, y) in enumerate(points))
            + "$EndNodes\n$Elements\n4\n"
            + "".join(f"{i + 1} 9 0 {cell}\n" for i, cell in enumerate(cells)) + "$EndElements\n")
        return describe(whorl, "a.msh")

    assert "Untangled" not in write(0.02)["remarks"]
    mesh = write(0.08)
    assert "Untangled 1 curved element," in mesh["remarks"]
    assert mesh["volume"] == pytest.approx(4 - 4 / 3 * 0.08, abs=1e-3)


def test_a_long_pipe_with_all_defaults_is_untangled(whorl):
    gmsh(whorl, 3, 'Cylinder(1) = {0, 0, 0, 8, 0, 0, 0.5}; Mesh 3; SetOrder 2; Save "a.msh";')
    assert describe(whorl, "a.msh")["volume"] == pytest.approx(2 * pi, rel=0.01)


def test_the_scale_comes_before_the_map(whorl):
    case = ROOT / "cases/cylinder-2d-steady.ini"
    settings = {"probe.front.at": "0, 0", "probe.back.at": "0, 0", "method.degree": 2}
    assert "volume 8.94146e-07" in whorl.check(case, {**settings, "mesh.scale": 1e-3}).stdout
    squared = {"mesh.scale": 2, "mesh.map": "x, y + y^2"}
    box = ("[mesh]\nlower=0,0\nupper=1,1\ncells=1,1\nperiodic=x,y\n"
           "[flow]\nviscosity=1\n[time]\nend=1")
    assert "volume 12\n" in whorl.check(box, squared).stdout
    assert "'scale'" in whorl.check(box, {"mesh.scale": 0}, status=2).stderr

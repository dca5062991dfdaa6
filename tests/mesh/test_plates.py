"""Named surfaces inside the domain."""
import re
from functools import partial

import pytest

from support.folders import assert_same_results
from support.gmsh import describe, gmsh

slow = partial(pytest.param, marks=pytest.mark.slow)

# A plate of no thickness on the axis of a channel, from x = 2 to 6.
BAFFLE = """
    SetFactory("Built-in");
    Point(1) = {0, 0, 0, 0.5}; Point(2) = {8, 0, 0, 0.5}; Point(3) = {8, 1, 0, 0.5};
    Point(4) = {0, 1, 0, 0.5}; Point(5) = {2, 0.5, 0, 0.5}; Point(6) = {6, 0.5, 0, 0.5};
    Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Line(5) = {5, 6};
    Curve Loop(1) = {1:4}; Plane Surface(1) = {1}; Mesh.RecombineAll = 1;
    Physical Curve("inlet", 1) = {4}; Physical Curve("outlet", 2) = {2};
    Physical Curve("walls", 3) = {1, 3}; Physical Curve("plate", 4) = {5};
    Physical Surface("fluid", 5) = {1};
    """
EMBEDDED = "Curve{5} In Surface{1};"
SUBDIVIDED = "Mesh.SubdivisionAlgorithm = 1;"
SAVE = 'Mesh 2; Save "a.msh";'
PAST_BAFFLE = """\
[mesh]
file = a.msh
[flow]
viscosity = 0.1
[method]
degree = 2
[time]
end = 0.5
[boundary inlet]
type = velocity
velocity = 6*y*(1 - y), 0
[boundary outlet]
type = outflow
[boundary walls]
type = wall
[probe a]
at = 3.5, 0.25
[probe b]
at = 4.5, 0.25
"""
PLATE = "[boundary plate]\ntype = wall\n[force plate]\n"


def fall(result):
    return result.final["a_p"] - result.final["b_p"]


@pytest.mark.parametrize("commands", [
    slow(SUBDIVIDED), slow("Mesh.RecombineAll = 0;"), "Mesh.RecombinationAlgorithm = 3;",
    slow("Mesh.RecombinationAlgorithm = 3; Mesh.ElementOrder = 2;")],
    ids=["subdivided", "triangles", "lines of two edges", "the same of order 2"])
def test_a_baffle_is_a_wall_on_both_sides(whorl, commands):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + commands + SAVE)
    assert describe(whorl, "a.msh")["inner_surfaces"] == ["plate"]
    result = whorl.run(PAST_BAFFLE + PLATE, {"method.degree": 3, "time.end": 0.3})
    assert fall(result) == pytest.approx(4.8, rel=2e-3)
    assert ("Moved 8 nodes onto" in result.stdout) == ("= 3" in commands)
    # Twice the shear of 1.2 over a length of 4, and more at the edges.
    assert 9.6 < result.final["plate_x"] < 11


def test_without_a_condition_the_fluid_passes(whorl):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + SUBDIVIDED + SAVE)
    result = whorl.run(PAST_BAFFLE, {"initial.velocity": "6*y*(1 - y), 0", "time.end": 0.05})
    assert fall(result) == pytest.approx(1.2, rel=0.01) and "Warning" not in result.stdout
    assert whorl.check(PAST_BAFFLE + "[force plate]", status=2).stderr.startswith(
        "flow.ini:20: the mesh has a group 'plate', but it lies inside the domain, where it is a "
        "boundary only if a [boundary] section")
    assert "Boundaries: inlet, outlet, walls, plate" in whorl.check(
        PAST_BAFFLE, {"boundary.walls.on": '"walls, Plate"'}).stdout


def test_a_plate_that_the_cells_do_not_follow_is_refused(whorl):
    gmsh(whorl, 2, BAFFLE + SUBDIVIDED + SAVE)
    messages = whorl.check(PAST_BAFFLE + PLATE, status=2).stderr.splitlines()
    assert [message[:11] for message in messages] == ["flow.ini:20", "flow.ini:22"]
    assert all("'plate', but it lies on no cell's face" in message for message in messages)


def test_other_groups_that_are_no_boundary(whorl):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + SUBDIVIDED + 'Physical Curve("all") = {1:4};' + SAVE)
    assert "no larger" in whorl.check(PAST_BAFFLE + "[force all]", status=2).stderr
    joined = {"boundary.outlet.type": "periodic", "boundary.outlet.partner": "plate"}
    assert "lies inside the domain" in whorl.check(PAST_BAFFLE, joined, status=2).stderr


def test_a_group_that_is_partly_inside_runs_with_a_warning(whorl):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + SUBDIVIDED + "Physical Curve(3) += {5};" + SAVE)
    warning = "Warning: 'walls' has no condition and no force on 16 of its 80 faces"
    assert warning in whorl("mesh", "a.msh").stdout
    assert warning in whorl.check(PAST_BAFFLE).stdout
    assert warning in whorl.run(PAST_BAFFLE, {"time.end": 0.01}).stdout


def test_a_mesh_that_gmsh_has_cut_open_stays_so(whorl):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + SUBDIVIDED + """Mesh 2; Plugin(Crack).Dimension = 1;
         Plugin(Crack).PhysicalGroup = 4; Plugin(Crack).Run; Save "a.msh";""")
    assert fall(whorl.run(PAST_BAFFLE + PLATE)) == pytest.approx(4.8, rel=0.01)


def blocks(whorl, counts, *plates):
    """Unit cells. Each plate is the faces in a box, as its lower and upper corner."""
    dim = len(counts)
    shape = "Rectangle(news) = {i, j, 0, 1, 1};" if dim == 2 else "Box(newv) = {i, j, k, 1, 1, 1};"
    loops = "".join(f"For {name} In {{0:{n - 1}}}\n" for name, n in zip("ijk", counts))
    boxes = [", ".join([str(x - 0.1) for x in (*low, 0)[:3]] + [str(x + 0.1) for x in (*up, 0)[:3]])
             for low, up in plates]
    gmsh(whorl, dim, loops + shape + "\nEndFor" * dim + """
         Coherence; Transfinite Curve{:} = 2; Transfinite Surface{:}; Recombine Surface{:};
         Transfinite Volume{:}; Physical Domain(1) = Domain{:}; plate() = {};"""
         + "".join(f"plate() += Side In BoundingBox{{{box}}};" for box in boxes)
         + f'Physical Side("plate") = plate(); Mesh {dim}; Save "a.msh";')


BLOCKS = """\
[mesh]
file = a.msh
[flow]
viscosity = 1
[method]
degree = 2
[time]
end = 0.04
step = 0.01
[boundary unnamed]
type = wall
[boundary plate]
type = wall
[solver]
tolerance = 1e-10
"""


@pytest.mark.parametrize("counts, plates, doubled", [
    ((3, 2), [((1, 1), (2, 1))], 1),
    ((4, 4), [((1, 2), (3, 2)), ((2, 0), (2, 2))], 2 + 4 + 2),
    ((3, 3, 2), [((1, 1, 1), (2, 2, 1))], 1),
    ((4, 3, 3), [((1, 1, 2), (3, 2, 2)), ((2, 1, 1), (2, 2, 2))], 2 + 1 + 2)],
    ids=["one cell", "a T on a wall", "one cell in 3D", "a T in 3D"])
def test_the_sides_share_only_the_free_edges(whorl, counts, plates, doubled):
    """The roots' own numbering and p4est's must both give the further nodes."""
    blocks(whorl, counts, *plates)
    whole = 1
    for count in counts:
        whole *= 2 * count + 1
    for settings in {}, {"method.degree": 1, "mesh.refine": 1}:
        text = whorl.check(BLOCKS, settings).stdout
        assert int(re.search(r"(\d+) nodes", text)[1]) == whole + doubled


@pytest.mark.parametrize("scheme", [
    "velocity-correction", slow("pressure-correction"), slow("coupled")])
@pytest.mark.parametrize("dim", [2, 3])
def test_a_plate_may_divide_the_domain(whorl, dim, scheme):
    """Each half then has its own pressure, up to a constant."""
    blocks(whorl, (2, 2, 1)[:dim], ((0, 1, 0)[:dim], (2, 1, 1)[:dim]))
    rest = ", 0" * (dim - 2)
    velocity = "(y < 1 ? y*(1 - y) : (y - 1)*(2 - y)), 0" + rest
    result = whorl.run(BLOCKS, {
        "mesh.periodic": "x, z"[:3 * dim - 5], "flow.force": "2, 1" + rest, "method.scheme": scheme,
        "initial.velocity": velocity, "exact.velocity": velocity, "force.plate.on": "plate",
        "refine.one.where": "x < 0.5 && y < 0.5", "refine.one.level": 1,
        "probe.a.at": "0.3, 1.2" + rest, "probe.b.at": "0.3, 1.8" + rest})
    assert result.final["error_velocity"] < 1e-8
    assert result.final["plate_x"] == pytest.approx(4)
    assert fall(result) == pytest.approx(-0.6)


@pytest.mark.slow
@pytest.mark.parametrize("dim", [2, 3])
def test_adapting_at_a_junction_on_ranks_and_resuming(whorl, dim):
    blocks(whorl, (4, 4, 2)[:dim], ((1, 2, 0)[:dim], (3, 2, 1)[:dim]),
           ((2, 1, 0)[:dim], (2, 2, 1)[:dim]))
    rest = ", 0" * (dim - 2)
    settings = {"flow.force": "-y, x" + rest, "force.plate.on": "plate", "adapt.every": 2,
                "adapt.indicator": "abs(x - 0.7 - 80*t) < 0.29 && abs(y - 1.7) < 0.29 && z < 0.9",
                "adapt.tolerance": 0.5, "adapt.max_level": 2, "adapt.margin": 0,
                "probe.on.at": "2.5, 2" + rest}
    alone, whole = (whorl.run(BLOCKS, settings, ranks=ranks) for ranks in (1, 3))
    assert len(set(whole.history["cells"])) > 1 and abs(whole.final["on_u"]) < 1e-12
    for column in "kinetic_energy", "plate_x", "plate_y":
        assert whole.final[column] == pytest.approx(alone.final[column], rel=1e-6)
    whorl.run(BLOCKS, {**settings, "output.wall_limit": 1e-9}, output="out", ranks=3, status=3)
    assert_same_results(whorl.run(BLOCKS, settings, "--resume", output="out", ranks=3).folder,
                        whole.folder)

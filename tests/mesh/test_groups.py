"""Physical groups in each of Gmsh's formats."""
import struct

import pytest

from support.gmsh import describe, gmsh

FORMATS = [(version, binary) for version in (2.2, 4.1) for binary in (0, 1)]

# A block of 2 x 1 (x 1). Side(...) is a curve in 2D and a surface in 3D.
BLOCK = {2: "Rectangle(1) = {0, 0, 0, 2, 1};", 3: "Box(1) = {0, 0, 0, 2, 1, 1};"}
STRUCTURED = """
    Transfinite Curve{:} = 5; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};
    left() = Side In BoundingBox{-1, -1, -1, 0.1, 2, 2};
    right() = Side In BoundingBox{1.9, -1, -1, 3, 2, 2};
    """
# The inlet keeps its faces only while it is the smaller group.
CHANNEL = """
    Physical Side("inlet", 1) = left(); Physical Side("outlet", 2) = {left(), right()};
    Physical Side("walls", 3) = Side{:}; Physical Domain("fluid", 1) = Domain{:};
    """
CASE = "[mesh]\nfile=a.msh\n[flow]\nviscosity=1\n[time]\nend=1\n"


def save_all_formats(name):
    return "".join(f'Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};'
                   f'Save "{name}{i}.msh";\n' for i, (version, binary) in enumerate(FORMATS))


def areas(whorl, file):
    return {name: round(area, 9) for name, area in describe(whorl, file)["areas"].items()}


@pytest.mark.parametrize("dim", [2, 3])
def test_group_zero(whorl, dim):
    gmsh(whorl, dim, BLOCK[dim] + STRUCTURED + f"""
        Physical Side(0) = Side{{:}}; Physical Side(1) = left(); Physical Domain(0) = {{1}};
        Mesh {dim}; Save "a.msh"; Mesh.SaveParametric = 1;""" + save_all_formats("a"))
    for i in range(len(FORMATS)):
        assert areas(whorl, f"a{i}.msh") == {"0": 4 * dim - 3, "1": 1}
    for name in "0", "unnamed":
        whorl.check(CASE + f"[boundary {name}]\ntype=wall\n[boundary 1]\ntype=slip")


@pytest.fixture(params=[2, 3])
def partitioned(whorl, request):
    dim = request.param
    gmsh(whorl, dim, BLOCK[dim] + STRUCTURED + CHANNEL + f"Mesh {dim}; PartitionMesh 4;"
         + save_all_formats("whole") + "Mesh.PartitionSplitMeshFiles = 1;"
         + save_all_formats("piece"))
    return dim


def test_partitions_change_no_boundary(whorl, partitioned):
    for i in range(len(FORMATS)):
        assert areas(whorl, f"whole{i}.msh") == {"inlet": 1, "outlet": 1,
                                                 "walls": 4 * partitioned - 4}
        assert "inside" not in whorl("mesh", f"whole{i}.msh").stdout


def test_a_lone_partition_is_refused(whorl, partitioned):
    for i in range(len(FORMATS)):
        for piece in 1, 3:
            file = f"piece{i}_{piece}.msh"
            message = whorl("mesh", file, status=2).stderr
            assert message.startswith(f"{file}: the file holds only partition {piece}")
            assert "without -part_split" in message


@pytest.mark.parametrize("binary", [0, 1])
def test_parametric_nodes_of_a_volume(whorl, binary):
    """Format 4.1 gives them three parameters, though Gmsh itself saves none."""
    def line(kinds, *values):
        text = " ".join(map(str, values)).encode() + b"\n"
        return struct.pack("=" + kinds, *values) if binary else text

    corners = [(x, y, z) for z in (0, 3) for x, y in [(0, 0), (2, 0), (2, 1), (0, 1)]]
    (whorl.folder / "a.msh").write_bytes(b"".join([
        b"$MeshFormat\n4.1 %d 8\n" % binary, line("i", 1) * binary, b"\n$EndMeshFormat\n$Nodes\n",
        line("4q", 1, 8, 1, 8), line("3iq", 3, 1, 1, 8), *(line("q", i) for i in range(1, 9)),
        *(line("6d", *x, 0.1, 0.2, 0.3) for x in corners), b"\n$EndNodes\n$Elements\n",
        line("4q", 1, 1, 1, 1), line("3iq", 3, 1, 5, 1), line("9q", 1, *range(1, 9)),
        b"\n$EndElements\n"]))
    assert areas(whorl, "a.msh") == {"unnamed": 22}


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


@pytest.mark.parametrize("commands, words", [
    (EMBEDDED + SUBDIVIDED, ["inside the domain, where Whorl cannot yet make a wall", "Crack"]),
    (EMBEDDED + "Mesh.RecombinationAlgorithm = 3;", ["inside the domain, where", "Subdivision"]),
    (SUBDIVIDED, ["on no cell's face"])], ids=["between cells", "across cells", "not embedded"])
def test_a_baffle_is_refused_with_the_cause(whorl, commands, words):
    gmsh(whorl, 2, BAFFLE + commands + SAVE)
    messages = whorl.check(PAST_BAFFLE + PLATE, status=2).stderr.splitlines()
    assert len(messages) == 2
    for line, message in zip((20, 22), messages):
        assert message.startswith(f"flow.ini:{line}: the mesh has a group 'plate', but it lies")
        assert all(word in message for word in words)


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


def crack(dim):
    return (f"Plugin(Crack).Dimension = {dim - 1}; Plugin(Crack).PhysicalGroup = 4;"
            'Plugin(Crack).Run; Save "a.msh";')


def test_a_cracked_baffle_is_a_wall_on_both_sides(whorl):
    gmsh(whorl, 2, BAFFLE + EMBEDDED + SUBDIVIDED + "Mesh 2;" + crack(2))
    final = whorl.run(PAST_BAFFLE + PLATE).final
    assert final["b_p"] - final["a_p"] == pytest.approx(-4.8, rel=0.01)


def test_a_plate_in_3d(whorl):
    gmsh(whorl, 3, "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {1, 0, 0, 1, 1, 1}; Coherence;"
         + STRUCTURED + """Physical Volume(1) = Volume{:};
         Physical Surface("plate", 4) = Surface In BoundingBox{0.9, -1, -1, 1.1, 2, 2};
         Mesh 3; Save "closed.msh";""" + crack(3))
    refused = whorl.check(CASE + PLATE, {"mesh.file": "closed.msh"}, status=2)
    assert "the mesh has a group 'plate', but it lies inside the domain" in refused.stderr
    assert areas(whorl, "a.msh") == {"plate": 2, "unnamed": 10}

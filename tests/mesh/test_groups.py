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
        assert "inner_surfaces" not in describe(whorl, f"whole{i}.msh")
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

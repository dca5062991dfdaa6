"""Writes meshes in Nek5000's .re2 format. Run as a program, it seeds the fuzzer in a folder."""
import itertools
import struct
import sys
from dataclasses import dataclass, field
from math import cos, pi, sin
from pathlib import Path

CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
SIDES = {"ymin": 1, "xmax": 2, "ymax": 3, "xmin": 4, "zmin": 5, "zmax": 6}


@dataclass
class Re2:
    """Curves and conditions are (element, side, numbers, code), counted from 1."""
    cells: list
    curves: list = field(default_factory=list)
    conditions: list = field(default_factory=list)
    n_solid: int = 0

    def bytes(self, version=2, order="<"):
        dim, n = len(self.cells[0][0]), len(self.cells)
        whole, real = "if" if version == 1 else "dd"
        counts = f" {n} {dim} {n - self.n_solid} 1" if version == 4 else \
            f"{n:9}{dim:3}{n - self.n_solid:9}"
        parts = [f"#v00{version}{counts} hdr".ljust(80).encode(), struct.pack(order + "f", 6.54321)]
        for cell in self.cells:
            parts.append(struct.pack(order + whole + real * (dim << dim), 0,
                                     *(corner[c] for c in range(dim) for corner in cell)))
        for records in self.curves, self.conditions:
            parts.append(struct.pack(order + whole, len(records)))
            for element, side, numbers, code in records:
                parts.append(struct.pack(order + 2 * whole + 5 * real, element, side,
                                         *[*numbers, 0, 0, 0, 0, 0][:5]))
                parts.append(code.ljust(struct.calcsize(real)).encode())
        return b"".join(parts)


def grid(counts, place, **codes):
    """Cells between place(i, j, k), with a code or a number for sides such as `xmin`."""
    dim = len(counts)
    indices = list(itertools.product(*map(range, counts)))
    mesh = Re2([[place(*(i + c for i, c in zip(index, corner))) for corner in CORNERS[:1 << dim]]
                for index in indices])
    for (name, code), index in itertools.product(codes.items(), indices):
        d, end = "xyz".index(name[0]), name.endswith("max")
        if index[d] == end * (counts[d] - 1):
            across = (*index[:d], (not end) * (counts[d] - 1), *index[d + 1:])
            partner = [indices.index(across) + 1, SIDES[name[0] + ("min" if end else "max")]]
            record = ([0, 0, 0, 0, code], "MSH") if isinstance(code, int) else (partner, code)
            mesh.conditions.append((indices.index(index) + 1, SIDES[name], *record))
    return mesh


def ring(dim, kind="C", angle=2 * pi, around=8, **codes):
    """Between the radii 1 and 2, and of height 1. Each curve is given by only one of its cells."""
    def place(i, j, *k):
        return (1 + i / 2) * cos(angle * j / around), (1 + i / 2) * sin(angle * j / around), *k

    mesh = grid((2, around, 1)[:dim], place, **{"xmin": "v", "xmax": "W", **codes})
    for j, k, (cell, side, i) in itertools.product(range(around), range(dim - 1),
                                                   [(0, 4, 0), (0, 2, 1), (1, 2, 2)]):
        numbers = [(1 + i / 2) * (3 - side)] if kind == "C" else place(i, j + 0.5, k)
        mesh.curves.append((cell * around + j + 1, side + 4 * k, numbers, kind))
    return mesh


def shell():
    """Six cells between spheres of radius 1 and 2 around (1, 2, 3), each turned in its own way."""
    mesh = Re2([])
    for axis, sign in itertools.product(range(3), (-1, 1)):
        mesh.cells.append([[(c + 1) + (1 + corner[axis]) * 3**-0.5
                            * (sign if c == axis else 2 * corner[c] - 1) for c in range(3)]
                           for corner in CORNERS])
        for radius, end, code in (1, "min", "W"), (2, "max", "O"):
            where = len(mesh.cells), SIDES["xyz"[axis] + end]
            mesh.curves.append((*where, [1, 2, 3, radius], "s"))
            mesh.conditions.append((*where, [], code))
    return mesh


if __name__ == "__main__":
    meshes = [ring(2), ring(3, "m", 1, 2, zmin="P", zmax="P"), shell(),
              ring(2, "C", 1, 2, ymin="P", ymax="P"),
              grid((2, 1), lambda *x: x, xmin="P", xmax="P", ymin=3)]
    for k, (seed, number) in enumerate(itertools.product(meshes, (1, 2, 4))):
        Path(sys.argv[1], f"{k}.re2").write_bytes(seed.bytes(number, "<>"[k % 2]))

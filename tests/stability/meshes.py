"""Seeded random meshes of a channel of height 1, which runs along x before it is turned."""
import itertools
from dataclasses import dataclass, field

import numpy as np

AXES = "xyz"
MOST_STRETCH, MOST_JUMP = 1000, 10


@dataclass
class Mesh:
    """Unit cells, or simplices split into such cells, that a map takes to the channel."""
    dim: int
    counts: list
    lengths: list
    map: list
    split: bool = False
    features: list = field(default_factory=list)

    def place(self, points):
        """From the unit cells' coordinates to the final ones."""
        names = {"min": np.minimum, "max": np.maximum, "sin": np.sin, "cos": np.cos, "pi": np.pi,
                 **dict(zip(AXES, points.T))}
        return np.array([eval(formula, names) for formula in self.map]).T

    def sample_points(self, random):
        """Two in each cell, mostly near its sides, where instabilities tend to sit."""
        corners = np.array(list(itertools.product(*map(range, self.counts))) * 2)
        return self.place(corners + 0.01 + 0.98 * random.beta(0.5, 0.5, corners.shape))


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def widths_of(random, count):
    """Equal cells, a steady grading, or jumps. They sum to 1."""
    jump = np.log(MOST_JUMP)
    steps = [np.zeros(count), np.full(count, random.uniform(-jump, jump)),
             random.uniform(-jump, jump, count), random.choice([-jump, 0, jump], count)]
    widths = np.exp(np.cumsum(steps[random.integers(4)]))
    return widths / widths.sum()


def stretch_of(widths):
    return max(a.max() / b.min() for a, b in itertools.permutations(widths, 2))


def graded_axes(random, counts, periodic, longest):
    """The cells' widths along each axis."""
    while True:
        lengths = [log_uniform(random, 0.3, longest), 1, log_uniform(random, 0.3, longest)]
        widths = [length * widths_of(random, n) for length, n in zip(lengths, counts)]
        seams = [abs(np.log(widths[d][0] / widths[d][-1])) for d in periodic]
        if stretch_of(widths) <= MOST_STRETCH and max(seams, default=0) <= np.log(MOST_JUMP):
            return widths


def grading(axis, widths):
    return "(" + " + ".join(f"{width!r}*min(max({axis} - {k}, 0), 1)"
                            for k, width in enumerate(widths.tolist())) + ")"


def distort(random, mesh, shape):
    """Every shape but `bent` keeps the channel's sides flat, and `wavy` keeps the whole box."""
    x, y, *z = mesh.map
    length = mesh.lengths[0]
    if shape == "skewed":
        x = f"({x} + {random.uniform(-1.5, 1.5)!r}*{y})"
    elif shape == "wavy":
        a, b = random.uniform(-0.1, 0.1, 2).tolist()
        wave = f"sin(2*pi*{x}/{length!r})*sin(pi*{y})"
        x, y = f"({x} + {a * min(length, 3)!r}*{wave})", f"({y} + {b!r}*{wave})"
        z = [f"({c} + {a * min(mesh.lengths[2], 3)!r}*{wave}*sin(2*pi*{c}/{mesh.lengths[2]!r}))"
             for c in z]
    elif shape == "bent":
        radius = max(length / random.uniform(0.2, 1.2), 0.5)
        x, y = (f"(({radius!r} + {y})*sin({x}/{radius!r}))",
                f"(({radius!r} + {y})*cos({x}/{radius!r}) - {radius!r})")
    mesh.map = [x, y, *z]


def random_mesh(random, dim, degree, shape, periodic, simplices=False):
    """Small enough for hundreds of steps in a fraction of a second."""
    most = 4 if degree <= 4 else 3 if degree <= 8 else 2
    if dim == 3:
        most = 3 if degree <= 3 else 2
    counts = [int(random.integers(2, most + 1)) for _ in range(2)] + [int(random.integers(1, 3))]
    if dim == 3 and degree > 5:
        counts[random.integers(2)] = counts[2] = 1
    split = simplices or degree <= 8 - 2 * dim and not periodic and random.random() < 0.25
    counts = [min(n, 2 if d < 4 - dim else 1) if split else n for d, n in enumerate(counts[:dim])]
    widths = graded_axes(random, counts, periodic, 5 if shape == "bent" else 100)
    mesh = Mesh(dim, counts, [float(w.sum()) for w in widths],
                [grading(axis, w) for axis, w in zip(AXES, widths)], split)
    mesh.features = [shape, f"{stretch_of(widths):.0f}:1", *["split"] * mesh.split]
    distort(random, mesh, shape)
    return mesh


def split_quadrilaterals(random, counts):
    """Each square as two triangles, and each of those as three quadrilaterals."""
    for i, j in itertools.product(*map(range, counts[:2])):
        square = np.roll([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)], random.integers(2), 0)
        for triangle in (square[[0, 1, 2]], square[[0, 2, 3]]):
            for k in range(3):
                a, b, c = np.roll(triangle, k, 0)
                yield [a, (a + b) / 2, (a + b + c) / 3, (a + c) / 2]


def split_file(random, mesh):
    """A Gmsh file with vertices at which three to eight cells meet."""
    return gmsh_file(mesh, extruded(mesh, list(split_quadrilaterals(random, mesh.counts))))


def simplex_file(random, mesh):
    """For Whorl to split: tetrahedra, or else triangles among squares, which 3D extrudes."""
    corners = list(itertools.product(*map(range, mesh.counts)))
    if mesh.dim == 3 and random.random() < 0.5:
        mesh.features.append("tetrahedra")
        return gmsh_file(mesh, [np.cumsum([corner, *steps], 0) for corner in corners
                                for steps in itertools.permutations(np.eye(3, dtype=int))])
    mesh.features.append(("triangles", "prisms")[mesh.dim - 2])
    cells = []
    for i, j in sorted({corner[:2] for corner in corners}):
        square = np.roll([(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)], random.integers(2), 0)
        whole = cells and random.random() < 0.3
        cells += [square] if whole else [square[[0, 1, 2]], square[[0, 2, 3]]]
    return gmsh_file(mesh, extruded(mesh, cells))


def extruded(mesh, cells):
    return cells if mesh.dim == 2 else [[(*point, k + top) for top in (0, 1) for point in cell]
                                        for cell in cells for k in range(mesh.counts[2])]


def gmsh_file(mesh, cells):
    """With a box's boundaries."""
    codes = {(1, 2): 1, (2, 3): 2, (2, 4): 3, (3, 4): 4, (3, 8): 5, (3, 6): 6}
    numbers, elements = {}, []
    for cell in map(np.array, cells):
        tags = np.array([numbers.setdefault(tuple(p.tolist()), len(numbers) + 1) for p in cell])
        elements.append((codes[mesh.dim, len(tags)], 9, tags))
        for d, end in itertools.product(range(mesh.dim), (0, 1)):
            face = tags[cell[:, d] == end * mesh.counts[d]]
            if len(face) == 4 and d < 2:
                face = face[[0, 1, 3, 2]]
            if len(face) >= mesh.dim:
                elements.append((codes[mesh.dim - 1, len(face)], 2 * d + end + 1, face))
    names = [f'{mesh.dim - 1} {k + 1} "{AXES[k // 2]}{("min", "max")[k % 2]}"'
             for k in range(2 * mesh.dim)]
    nodes = [" ".join(map(repr, (tag, *point, 0)[:4])) for point, tag in numbers.items()]
    rows = [f"{k + 1} {kind} 2 {group} {group} {' '.join(map(str, tags))}"
            for k, (kind, group, tags) in enumerate(elements)]
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${name}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{name}\n"
        for name, lines in (("PhysicalNames", names), ("Nodes", nodes), ("Elements", rows)))

"""The sigma and the dynamic model, against plain NumPy and against what defines them."""
import itertools

import h5py
import numpy as np
import pytest
from numpy.polynomial import legendre

from support.cases import CHANNEL, VORTEX
from support.exact import bent, text

BOX = """
    [mesh]
    lower = 0, 0, 0
    upper = 1, 1, 1
    cells = 2, 2, 2
    [flow]
    viscosity = 0.01
    [time]
    end = 1e-6
    step = 1e-6
    [boundary all]
    on = xmin, xmax, ymin, ymax, zmin, zmax
    type = outflow
    [output]
    fields_every = 1
    """
SIGMA = {"turbulence.model": "sigma", "turbulence.width": 1 / 1.35}
DYNAMIC = {"turbulence.model": "dynamic", "output.fields_every": 1}


def written(result, index=0):
    with h5py.File(result.series[index][1]) as file:
        return file["VTKHDF/Points"][:], file["VTKHDF/PointData/eddy_viscosity"][:]


def linear(matrix):
    return text(f"{a!r}*x + {b!r}*y + {c!r}*z" for a, b, c in np.array(matrix, float).tolist())


def sigma(gradients):
    s1, s2, s3 = np.linalg.svd(gradients, compute_uv=False).T
    return s3 * (s1 - s2) * (s2 - s3) / s1 ** 2


def test_sigma_matches_the_singular_values_of_random_gradients(whorl):
    """At degree 2 the written points are the nodes, and a quadratic field is exact."""
    random = np.random.default_rng(3)
    slopes, bends = random.normal(size=(3, 3)), random.normal(size=(3, 3, 3))
    velocity = text(" + ".join(f"{'xyz'[d]}*({slopes[c, d]!r} + {row})"
                               for d, row in enumerate(linear(bends[c]).split(", ")))
                    for c in range(3))
    points, values = written(whorl.run(BOX, {**SIGMA, "method.degree": 2, "mesh.cells": "5, 4, 3",
                                             "mesh.lower": "-1, -1, -1",
                                             "initial.velocity": velocity}))
    expected = sigma(slopes + np.einsum("cde,pe->pcd", bends + bends.swapaxes(1, 2), points))
    assert expected.max() > 0.1
    assert np.allclose(values, expected, rtol=1e-6, atol=1e-9)


TURN = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]


@pytest.mark.parametrize("matrix", [
    [[1, 2, 0], [-3, -1, 0], [0, 0, 0]], [[0, 1, 0], [-1, 0, 0], [0, 0, 0]],
    np.diag([1, 1, -2]), np.diag([0, 0, 0]), [[0, 1, 0], [0, 0, 0], [0, 0, 0]]],
    ids=["plane", "rotation", "axisymmetric", "rest", "shear"])
def test_sigma_vanishes_in_simple_flows_along_any_axes(whorl, matrix):
    settings = {**SIGMA, **bent(3, 0), "method.degree": 2,
                "initial.velocity": linear(TURN @ matrix @ TURN.T)}
    assert abs(written(whorl.run(BOX, settings))[1]).max() < 1e-7


def test_sigma_says_that_it_does_nothing_in_2d(whorl):
    result = whorl.run(VORTEX, SIGMA)
    assert "sigma is 0 in every 2D flow" in result.summary["warning"]
    assert not written(result)[1].any()


def test_sigma_grows_as_the_cube_of_the_distance_from_a_wall(whorl):
    points, values = written(whorl.run(BOX, {
        **SIGMA, "method.degree": 2, "mesh.upper": "1, 1e-4, 1",
        "initial.velocity": "y*(1 + x + 3*z), -y^2*3/2, y*(2*z - x)"}))
    line = (points[:, 0] == 0) & (points[:, 2] == 0) & (points[:, 1] > 0)
    powers = np.polyfit(np.log(points[line, 1]), np.log(values[line]), 1)
    assert powers[0] == pytest.approx(3, abs=0.01)


def along_axes(matrix, field, axes):
    for axis in axes:
        field = np.moveaxis(np.tensordot(matrix, field, (1, axis)), 0, axis)
    return field


def lobatto(degree):
    return np.concatenate([[-1], legendre.Legendre.basis(degree).deriv().roots(), [1]])


class Reference:
    """The dynamic model on a periodic unit box, in Legendre modes. A field's axes are those of the
    cells, and then those of the nodes."""

    def __init__(self, cells, degree):
        self.cells, self.degree, self.dim = np.array(cells), degree, len(cells)
        self.inner = range(-self.dim, 0)
        highest = legendre.Legendre.basis(degree)
        self.nodes = lobatto(degree)
        self.weights = 2 / (degree * (degree + 1) * highest(self.nodes) ** 2)
        self.to_modes = np.linalg.inv(legendre.legvander(self.nodes, degree))
        self.large = degree - (degree + 1) // 4
        self.n_kept = max(self.large // 2, 1)
        self.gauss, self.gauss_weights = legendre.leggauss(self.n_kept)

    def points(self, nodes):
        index = np.indices((*self.cells, *[len(nodes)] * self.dim))
        return [(index[d] + (nodes[index[self.dim + d]] + 1) / 2) / self.cells[d]
                for d in range(self.dim)]

    def strain(self, u):
        slopes = legendre.legval(self.nodes, legendre.legder(self.to_modes)).T
        g = np.array([2 * n * along_axes(slopes, u, [d]) for n, d in zip(self.cells, self.inner)])
        return (g + g.swapaxes(0, 1)) / 2

    def large_scales(self, u):
        points = lobatto(self.large)
        modes = np.linalg.solve(legendre.legvander(points, self.large),
                                legendre.legvander(points, self.degree) @ self.to_modes)
        return along_axes(legendre.legvander(self.nodes, self.large) @ modes, u, self.inner)

    def filter(self, field):
        kept = legendre.legvander(self.gauss, self.n_kept - 1) @ self.to_modes[:self.n_kept]
        return along_axes(kept, field, self.inner)

    def around_vertices(self, field):
        weights = self.gauss_weights if field.shape[-1] == self.n_kept else self.weights
        sums = along_axes(weights[None], field, self.inner).reshape(self.cells)
        for axis in range(self.dim):
            sums = sums + np.roll(sums, 1, axis)
        return sums

    def factors(self, u):
        """C at the vertices, before it is clipped."""
        strain, wide = self.strain(u), self.filter(self.strain(u))
        leonard = self.filter(u[:, None] * u) - self.filter(u)[:, None] * self.filter(u)
        leonard -= np.multiply.outer(np.eye(self.dim), np.trace(leonard)) / self.dim
        ratio = self.large / self.n_kept if self.degree > 1 else 3 ** 0.5
        model = 2 * self.square_width * (self.filter(size(strain) * strain)
                                         - ratio ** 2 * size(wide) * wide)
        return (self.around_vertices((leonard * model).sum((0, 1)))
                / self.around_vertices(size(model) ** 2))

    @property
    def square_width(self):
        return self.cells.prod() ** (-2 / self.dim) / self.degree ** 2

    def viscosity(self, whole):
        """At equispaced points, after averaging at the nodes that cells share."""
        u = self.large_scales(whole)
        rate = size(self.strain(u))
        clipped = np.clip(self.factors(u), 0, 2 ** 0.5 * 0.09)
        if self.large < self.degree:
            clipped = np.minimum(clipped, 2 * self.around_vertices(((whole - u) ** 2).sum(0))
                                 / self.around_vertices(self.square_width * rate ** 2))
        factor = np.mean([np.roll(clipped, shift, range(self.dim))
                          for shift in itertools.product((0, -1), repeat=self.dim)], 0)
        field = factor.reshape(*self.cells, *[1] * self.dim) * self.square_width * rate
        for d in range(self.dim):
            view = np.moveaxis(field, (d, self.dim + d), (0, 1))
            view[:, 0] = (view[:, 0] + np.roll(view[:, -1], 1, 0)) / 2
            view[:, -1] = np.roll(view[:, 0], -1, 0)
        even = legendre.legvander(np.linspace(-1, 1, self.degree + 1), self.degree)
        return along_axes(even @ self.to_modes, field, self.inner)


def size(tensor):
    return np.sqrt((tensor ** 2).sum((0, 1)))


def rough_waves(dim, highest):
    random = np.random.default_rng(dim)
    return [" + ".join(f"sin({random.uniform(0, 6):.3f} + 2*pi*("
                       + " + ".join(f"{random.integers(-highest, highest + 1)}*{axis}"
                                    for axis in "xyz"[:dim]) + "))" for _ in range(5))
            for _ in range(dim)]


def periodic(cells):
    dim = len(cells)
    return {"mesh.lower": text([0] * dim), "mesh.upper": text([1] * dim), "mesh.cells": text(cells),
            "mesh.periodic": text("xyz"[:dim]), "time.end": 1e-6, "time.step": 1e-6}


UNIT = VORTEX[:VORTEX.index("[exact]")]


@pytest.mark.parametrize("cells, degree, options", [
    ((7, 5), 1, {}), ((5, 6), 2, {}), ((4, 3), 7, {"ranks": 3}), ((3, 4, 3), 3, {"threads": 2}),
    pytest.param((4, 3, 3), 4, {}, marks=pytest.mark.sanitized)], ids=str)
def test_the_dynamic_viscosity_matches_a_plain_reference(whorl, cells, degree, options):
    formulas, reference = rough_waves(len(cells), degree + 1), Reference(cells, degree)
    names = {"sin": np.sin, "pi": np.pi, **dict(zip("xyz", reference.points(reference.nodes)))}
    u = np.array([eval(formula, names) for formula in formulas])
    factors = reference.factors(reference.large_scales(u))
    assert factors.min() < 0 < factors.max()
    points, values = written(whorl.run(UNIT, {
        **DYNAMIC, **periodic(cells), "method.degree": degree,
        "initial.velocity": text(formulas)}, **options))
    expected = np.zeros(reference.cells * degree + 1)
    even = np.stack(reference.points(np.linspace(-1, 1, degree + 1)), -1)

    def places(x):
        return tuple(np.moveaxis(np.rint(x * reference.cells * degree).astype(int), -1, 0))
    expected[places(even)] = reference.viscosity(u)
    assert np.allclose(values, expected[places(points[:, :len(cells)])], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("velocity, degree", [("y*(1 - y), 0", 2), ("y*(1 - y), 0", 5),
                                              ("100 + y, 0", 1), ("100 + y, 0", 4)])
def test_the_dynamic_viscosity_vanishes_in_poiseuille_and_couette_flow(whorl, velocity, degree):
    result = whorl.run(CHANNEL, {
        **DYNAMIC, "method.degree": degree, "initial.velocity": velocity, "time.step": 1e-4,
        "time.end": 1e-3, "exact.velocity": velocity, "refine.a.where": "x < 0.4 && y < 0.4",
        "refine.a.level": 1, "boundary.ends.velocity": velocity, "boundary.walls.type": "velocity",
        "boundary.walls.velocity": velocity})
    assert abs(written(result, -1)[1]).max() < 1e-10
    assert result.final["error_velocity"] < 1e-8


@pytest.mark.parametrize("degree, share", [(2, 1e-3), (3, 5e-3), (4, 1e-3), (7, 1e-9)])
def test_the_dynamic_viscosity_is_negligible_in_a_resolved_vortex(whorl, degree, share):
    def dissipation(model):
        return whorl.run(VORTEX, {"turbulence.model": model, "method.degree": degree,
                                  "time.end": 0.02, "mesh.cells": "14, 14"}
                         ).final["dissipation_model"]
    assert dissipation("dynamic") < share * dissipation("smagorinsky")


def test_the_dynamic_viscosity_is_0_on_walls(whorl):
    points, values = written(whorl.run(CHANNEL, {
        **DYNAMIC, "method.degree": 4, "time.end": 1e-6, "mesh.cells": "6, 3",
        "initial.velocity": text(f"y*(1 - y)*({wave})" for wave in rough_waves(2, 3))}))
    on_wall = (points[:, 1] < 1e-12) | (points[:, 1] > 1 - 1e-12)
    assert abs(values[on_wall]).max() < 1e-12 * values.max()


@pytest.mark.parametrize("model", ["sigma", "dynamic"])
@pytest.mark.parametrize("scheme", ["velocity-correction", "pressure-correction", "coupled"])
def test_both_models_drain_the_velocity_and_mix_a_scalar(whorl, model, scheme):
    """The energy that the model accounts for is lost, and the scalar's peaks fall."""
    settings = {**periodic((3, 3, 3)), "method.degree": 3, "method.scheme": scheme,
                "initial.velocity": "sin(2*pi*y) + cos(4*pi*z), sin(2*pi*(x + z)), sin(4*pi*x)",
                "flow.viscosity": 1e-3, "time.step": 0.004, "time.end": 0.12,
                "solver.tolerance": 1e-4, "scalar.c.diffusivity": 0,
                "scalar.c.initial": "sin(2*pi*x)"}
    plain = whorl.run(UNIT, settings).final
    run = whorl.run(UNIT, {**settings, "turbulence.model": model,
                           "scalar.c.turbulent_prandtl": 0.01})
    drained = np.trapz(run.history["dissipation_model"], run.history["time"])
    assert drained > 1e-3
    assert plain["kinetic_energy"] - run.final["kinetic_energy"] == pytest.approx(drained, rel=0.4)
    assert run.final["c_max"] < 0.8 * plain["c_max"]


@pytest.mark.parametrize("key, value", [("constant", 0.1), ("width", 0.1), ("van_driest", "true")])
def test_the_dynamic_model_refuses_keys_that_it_would_ignore(whorl, key, value):
    result = whorl.check(CHANNEL, {**DYNAMIC, f"turbulence.{key}": value}, status=2)
    assert f"'{key}' has no effect with model = dynamic" in result.stderr

"""Eddy viscosities, wall laws and the energy budget, against solutions that depend on them."""
import h5py
import numpy as np
import pytest
import sympy
from sympy import sin, sqrt

from support.cases import CHANNEL, WAVY
from support.exact import bent, box_case, errors, gradient, order, t, text, waves, x, y, z

SCHEMES = [{}, {"method.scheme": "pressure-correction"}, {"method.scheme": "coupled"}]


def contract(a):
    return sum(entry ** 2 for entry in a)


def eddy_rate(model, slopes):
    """The formulas as their authors print them, on 3 x 3 matrices."""
    g = sympy.diag(slopes, sympy.zeros(3 - slopes.rows))
    strain = (g + g.T) / 2
    if model == "vreman":
        b = g * g.T
        minors = sum(b[i, i] * b[j, j] - b[i, j] ** 2 for i, j in ((0, 1), (0, 2), (1, 2)))
        return sqrt(minors / contract(g))
    if model == "wale":
        square = (g * g + (g * g).T) / 2 - sympy.eye(3) * (g * g).trace() / 3
        return contract(square) ** 1.5 / (contract(strain) ** 2.5 + contract(square) ** 1.25)
    return sqrt(contract(strain))


def sheared(dim):
    """A divergence-free flow whose strain and whose gradient's determinant vanish nowhere."""
    return [x + y * y / 2, x / 2 - y] if dim == 2 else [x + y * y / 2, z / 2 - y, x]


def eddy_case(model, dim, scale, amplitude=1, boundaries=None):
    u = sheared(dim)
    slopes = gradient(u)
    stress = amplitude ** 2 * scale * eddy_rate(model, slopes) * (slopes + slopes.T)
    return box_case([amplitude * c for c in u], x * y, 0.01, boundaries, stress=stress)


@pytest.mark.parametrize("model", ["smagorinsky", "vreman", "wale"])
@pytest.mark.parametrize("dim, scheme", [(2, SCHEMES[0]), (2, SCHEMES[1]), (2, SCHEMES[2]),
                                         (3, SCHEMES[0])], ids=str)
def test_each_eddy_viscosity_matches_an_exact_solution(whorl, model, dim, scheme):
    case = eddy_case(model, dim, 0.25 * 0.5 * (1 if model == "vreman" else 0.5))
    settings = {**scheme, **bent(dim, 0), "method.degree": 8 - dim, "time.end": 0.05,
                "time.step": 0.005, "output.history_every": 100, "solver.tolerance": 1e-8}
    modelled = whorl.run(case, {**settings, "turbulence.model": model, "turbulence.width": 0.5,
                                "turbulence.constant": 0.5})
    assert max(errors(modelled)) < 0.02 * max(errors(whorl.run(case, settings)))


def test_a_stiff_explicit_eddy_viscosity_is_stable_and_of_second_order(whorl):
    case = eddy_case("smagorinsky", 2, 1, 1 + sin(3 * t) / 2)
    runs = [whorl.run(case, {"method.degree": 8, "time.end": 0.4, "time.step": step,
                             "turbulence.model": "smagorinsky", "turbulence.constant": 1,
                             "turbulence.width": 1, "output.history_every": 1000})
            for step in (0.004, 0.002)]
    assert min(order(*map(errors, runs))) > 1.8


def node_values(result, name):
    with h5py.File(result.series[0][1]) as file:
        return file["VTKHDF/Points"][:], file["VTKHDF/PointData"][name][:]


LAYER = """
    [mesh]
    lower = 0, 0
    upper = 1, 1
    cells = 2, 4
    periodic = x
    [flow]
    viscosity = 0.01
    force = 1, 0
    [method]
    degree = 6
    scheme = coupled
    [time]
    end = 2000
    step = 1
    integrator = bdf1
    steady_tolerance = 1e-9
    [boundary floor]
    on = ymin
    type = wall
    [boundary ymax]
    type = slip
    [force floor]
    on = ymin
    [probe top]
    at = 0.3, 1
    [probe floor]
    at = 0.3, 0
    """


def test_van_driest_damping_gives_the_mixing_length_profile(whorl):
    result = whorl.run(LAYER, {"turbulence.model": "smagorinsky", "turbulence.constant": 1,
                               "turbulence.width": 0.2, "turbulence.van_driest": "true",
                               "mesh.map": "x, y^3*0.95 + 0.05*y", "mesh.cells": "1, 6"})
    # The stress 1 - y is (viscosity + length^2 slope / sqrt(2)) slope, and u_tau is 1.
    height = (np.arange(100000) + 0.5) / 100000
    mixing = (0.2 * (1 - np.exp(-height / 0.26))) ** 2 / np.sqrt(2)
    slope = 2 * (1 - height) / (0.01 + np.sqrt(1e-4 + 4 * mixing * (1 - height)))
    assert result.final["friction_velocity"] == pytest.approx(1, rel=1e-3)
    assert result.final["top_u"] == pytest.approx(slope.mean(), rel=1e-3)


@pytest.mark.parametrize("model", ["vms-s", "vms-b"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_multiscale_models_act_on_the_small_scales_alone(whorl, model, scheme):
    """In one cell of degree 2, both leave a parabola a y (1 - y) whole and a straight line out.
    Simpson's rule on |u'|^3 then makes the model's share of the force sqrt(2) a^2 length^2."""
    settings = {**scheme, "turbulence.model": model, "turbulence.constant": 1, "time.end": 4,
                "turbulence.width": 1, "mesh.cells": "2, 1", "mesh.periodic": "x",
                "boundary.ends.on": "ymax", "boundary.ends.velocity": "3, 0", "time.step": 0.02,
                "boundary.walls.on": "ymin", "flow.force": f"{2 * 0.5 * 2 + 4 * 2 ** 0.5}, 0",
                "initial.velocity": "3*y, 0", "probe.a.at": "1, 0.5", "solver.tolerance": 1e-8}
    assert whorl.run(CHANNEL, settings).final["a_u"] == pytest.approx(1.5 + 2 / 4, abs=1e-5)


def spalding(u):
    k = 0.41 * u
    return u + np.exp(-0.41 * 5.5) * (np.exp(k) - 1 - k - k ** 2 / 2 - k ** 3 / 6)


@pytest.mark.parametrize("law, parameter, speed", [
    ("log", 1, np.log(100) / 0.41 + 5.5), ("log", 0.05, 5), ("spalding", spalding(12) / 100, 12),
    ("spalding", spalding(2) / 100, 2), ("manning", 0.04, 5)])
def test_each_wall_law_gives_its_speed_for_a_unit_stress(whorl, law, parameter, speed):
    key = "friction" if law == "manning" else "distance"
    result = whorl.run(LAYER, {"boundary.floor.type": "wall-law", "boundary.floor.law": law,
                               f"boundary.floor.{key}": parameter, "method.degree": 2,
                               "time.step": 10, "time.end": 1e5})
    expected = {"floor_u": speed, "top_u": speed + 50, "floor_x": 1, "dissipation_wall": speed,
                "friction_velocity": 1}
    for name, value in expected.items():
        assert result.final[name] == pytest.approx(value, rel=1e-6), name


@pytest.mark.parametrize("wall, ranks", [("ymin", 1), ("ymax", 2)])
def test_an_inner_sample_obeys_the_law_at_its_own_height(whorl, wall, ranks):
    """The steady profile for a unit stress, whose first cell ends at y+ = 100."""
    height, other = ("y", "ymax") if wall == "ymin" else ("(1 - y)", "ymin")
    velocity = f"log(100)/0.41 + 5.5 + 100*({height} - {height}^2/2 - 0.095), 0"
    result = whorl.run(LAYER, {
        "boundary.floor.type": "wall-law", "boundary.floor.sample": "inner",
        "boundary.floor.distance": 0.9, "boundary.floor.on": wall, "force.floor.on": wall,
        "boundary.ymax.on": other, "mesh.cells": "2, 5", "refine.a.where": f"{height} < 0.05",
        "refine.a.level": 1, "method.degree": 2, "method.scheme": "velocity-correction",
        "initial.velocity": velocity, "exact.velocity": velocity, "time.step": 1e-3,
        "time.end": 3e-3}, ranks=ranks)
    assert result.final["error_velocity"] < 1e-7
    assert result.final["floor_x"] == pytest.approx(1, rel=1e-6)


@pytest.mark.sanitized
@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_a_wall_law_on_a_tilted_wall_in_3d(whorl, scheme):
    along, height = np.array([0.6 * 0.8, 0.6 * 0.6, 0.8]), "(0.8*y - 0.6*x)"
    velocity = text(f"{c}*(2 + {height} - {height}^2/2)" for c in along)
    result = whorl.run(f"""
        [mesh]
        lower = 0, 0, 0
        upper = 1, 1, 1
        cells = 2, 2, 2
        map = 0.8*x - 0.6*y, 0.6*x + 0.8*y, z
        periodic = z
        [refine]
        where = x < 0.2 && y < 0.2 && z < 0.2
        level = 1
        [flow]
        viscosity = 1
        force = {text(along)}
        [time]
        end = 0.05
        step = 0.01
        [initial]
        velocity = {velocity}
        [boundary xmin]
        type = periodic
        partner = xmax
        [boundary ymin]
        type = wall-law
        law = manning
        friction = 0.25
        [boundary ymax]
        type = slip
        [exact]
        velocity = {velocity}
        """, {**scheme, "solver.tolerance": 1e-10})
    assert result.final["error_velocity"] < 1e-8


LINEAR = np.array([[0.3, -1.1, 0.4], [0.8, 0.2, 0.5], [-0.6, 0.9, -0.5]])


def indicators(points, radius):
    """From section 2.2.1 of Bowers et al., for u = LINEAR x."""
    strain, spin = (LINEAR + LINEAR.T) / 2, (LINEAR - LINEAR.T) / 2
    q = (np.sum(spin ** 2) - np.sum(strain ** 2)) / 2
    b = LINEAR @ LINEAR.T
    u, w = points @ LINEAR.T, 2 * np.array([spin[2, 1], spin[0, 2], spin[1, 0]])
    return q, w, {
        "constant": 1, "smagorinsky": 1,
        "q": 0.5 - np.arctan(q / (abs(q) + radius ** 2) / radius) / np.pi,
        "vreman": np.sqrt((np.trace(b) ** 2 - np.sum(b ** 2)) / 2) / np.sum(LINEAR ** 2),
        "helicity": 1 - abs(u @ w) / (np.linalg.norm(u, axis=1) * np.linalg.norm(w) + radius ** 2)}


@pytest.mark.parametrize("names", ["constant", "q", "vreman", "helicity", "smagorinsky",
                                   "vreman, q", "q, vreman, helicity"])
def test_written_indicators_vorticity_and_q_match_their_formulas(whorl, names):
    u = list(sympy.Matrix(LINEAR) * sympy.Matrix([x, y, z]))
    result = whorl.run(box_case(u, x, 1), {
        "filter.model": "relax", "filter.indicator": names, "filter.radius": 0.7,
        "turbulence.model": "smagorinsky",
        "output.fields": "indicator, q, vorticity, eddy_viscosity",
        "output.fields_every": 1, "time.end": 1e-3, "time.step": 1e-3, "method.degree": 2})
    points, written = node_values(result, "indicator")
    q, vorticity, values = indicators(points, 0.7)
    chosen = names.split(", ")
    expected = np.prod(np.broadcast_arrays(*(values[name] for name in chosen)), axis=0)
    assert np.allclose(written, expected ** (1 / len(chosen)), atol=1e-7)
    assert np.allclose(node_values(result, "q")[1], q)
    assert np.allclose(node_values(result, "vorticity")[1], vorticity)
    strain = np.linalg.norm(LINEAR + LINEAR.T) / 2
    assert np.allclose(node_values(result, "eddy_viscosity")[1], (0.1 * 0.25) ** 2 * strain)


def test_the_smagorinsky_indicator_is_scaled_by_the_steepest_gradient(whorl):
    result = whorl.run(CHANNEL, {"filter.model": "leray", "filter.indicator": "smagorinsky",
                                 "output.fields_every": 1, "time.end": 0.01,
                                 "solver.tolerance": 1e-4}, ranks=3)
    points, written = node_values(result, "indicator")
    assert np.allclose(written, abs(1 - 2 * points[:, 1]), atol=1e-7)


def budget_gap(history):
    """What the budget misses of the change in energy, over the larger of its terms."""
    terms = [-history[f"dissipation_{name}"]
             for name in ("viscous", "model", "stabilization", "wall")]
    sums = [np.trapz(term[2:], history["time"][2:]) for term in (*terms, history["power"])]
    change = history["kinetic_energy"][-1] - history["kinetic_energy"][2]
    return abs(change - sum(sums)) / max(map(abs, sums)), np.abs(sums) / max(map(abs, sums))


@pytest.mark.parametrize("method", [
    {}, {"method.scheme": "pressure-correction", "filter.model": "relax", "filter.radius": 0.2},
    {"time.integrator": "crank-nicolson", "filter.model": "leray"}], ids=str)
def test_the_energy_budget_closes_to_second_order(whorl, method):
    case = WAVY[:WAVY.index("[adapt]")]
    settings = {**method, "method.degree": 8, "boundary.ymin.type": "wall-law", "time.end": 0.3,
                "boundary.ymin.law": "manning", "boundary.ymin.friction": 0.1,
                "boundary.ymax.type": "slip", "mesh.map": "x, y + 0.04*sin(pi*x)*y*(1 - y)",
                "initial.velocity": "1 + sin(pi*x)*cos(pi*y)/2, -cos(pi*x)*sin(pi*y)/2",
                "flow.force": "sin(9*t)*(1 + y), 0", "turbulence.model": "smagorinsky",
                "turbulence.width": 0.5}
    runs = [whorl.run(case, {**settings, "time.step": step}) for step in (0.006, 0.003)]
    (coarse, _), (fine, shares) = (budget_gap(run.history) for run in runs)
    assert order(coarse, fine) > 1.7
    assert fine < 0.05 * min(shares[[0, 1, 3, 4]])


@pytest.mark.parametrize("scheme", SCHEMES, ids=str)
def test_the_budget_has_the_stabilisation_and_the_work_on_boundaries(whorl, scheme):
    rough = whorl.run(WAVY[:WAVY.index("[adapt]")], {**scheme, "flow.viscosity": 1e-5,
                                                     "time.step": 0.002}).history
    gap, shares = budget_gap(rough)
    assert shares[2] == 1 and gap < 0.05
    driven = whorl.run(box_case(*waves(2), 0.1), {**scheme, "method.degree": 8, "time.end": 0.02,
                                                  "time.step": 0.002}).history
    assert budget_gap(driven)[0] < 1e-5

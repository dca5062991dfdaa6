"""The papers' schemes and elements: their orders, their stability, and their refusals."""
import numpy as np
import pytest
from sympy import cos, pi, sin

from support.cases import CHANNEL, WAVY
from support.exact import bent, box_case, errors, order, paper_norm, polynomials, t, waves, x, y
from support.whorl import ROOT

COUPLED = {"method.scheme": "coupled"}
SEMI = {"method.convection": "semi-implicit", "method.scheme": "velocity-correction"}
HOOD = {"method.degree": 3, "method.pressure_degree": 2}
PSPG = {"method.stabilization": "pspg"}


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("method", [
    COUPLED, {**COUPLED, "method.lps_coefficients": "chacon-rebollo"}, SEMI, PSPG,
    {**COUPLED, **HOOD, "method.stabilization": "none", "method.grad_div": 0.1}, HOOD,
    {**HOOD, **SEMI, "method.scheme": "pressure-correction"}], ids=str)
def test_order_in_space_on_curved_cells_with_hanging_nodes(whorl, method, dim):
    settings = {"method.degree": 3, "time.end": 0.03, "time.step": 0.005 if dim == 2 else 0.01,
                "output.history_every": 100, "solver.tolerance": 1e-7, **method}
    case = box_case(*waves(dim), 0.1)
    velocity, pressure = order(*(errors(whorl.run(case, {**settings, **bent(dim, k + 3 - dim)}))
                                 for k in (0, 1)))
    assert velocity > 3.7
    assert pressure > 2.7


@pytest.mark.parametrize("method, expected", [
    ({**COUPLED, "time.integrator": "bdf1"}, 1), (COUPLED, 2),
    ({"time.integrator": "crank-nicolson"}, 2),
    ({"time.integrator": "crank-nicolson", "method.pressure_degree": 3}, 2),
    (SEMI, 2), ({**SEMI, "method.scheme": "pressure-correction"}, 2),
    ({"method.scheme": "chorin"}, 1)], ids=str)
def test_order_in_time(whorl, method, expected):
    case = box_case(*polynomials(2, 1 + sin(4 * t + 0.5) / 2), 0.05)
    runs = [whorl.run(case, {**method, "time.end": 0.3, "time.step": step,
                             "output.history_every": 1000}) for step in (0.01, 0.005)]
    velocity, pressure = order(*map(errors, runs))
    assert velocity == pytest.approx(expected, abs=0.3)
    assert pressure > expected - 0.45


@pytest.mark.parametrize("method", [COUPLED, {**COUPLED, **HOOD}, HOOD, SEMI, PSPG,
                                    {"method.scheme": "chorin", "time.step": 1e-4}], ids=str)
def test_poiseuille_flow_with_an_outflow(whorl, method):
    result = whorl.run(CHANNEL, {
        "boundary.ends.on": "xmin", "boundary.xmax.type": "outflow", "force.f.on": "ymin",
        "probe.a.at": "0.5, 0.3", **method})
    rough = method.get("method.scheme") == "chorin"
    for name, value in {"a_u": 0.21, "a_p": 1.5, "f_x": 1, "f_y": -2}.items():
        assert result.final[name] == pytest.approx(value, abs=0.02 if rough else 1e-7), name


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("integrator, expected", [("bdf1", 1), ("bdf2", 2)])
def test_the_experiment_of_araya_and_fernandez(whorl, degree, integrator, expected):
    """The velocity's and the pressure's errors, squared and summed over time."""
    velocity = waves(2, cos(2 * pi * t))[0]
    case = box_case(velocity, cos(2 * pi * t) * sin(x) * cos(y), 1, advecting=[0, 0])

    def norms(cells):
        history = whorl.run(case, {
            **PSPG, "flow.equations": "stokes", "method.degree": degree, "time.end": 0.5,
            "mesh.cells": f"{cells}, {cells}", "time.step": 0.25 / cells,
            "time.integrator": integrator, "solver.tolerance": 1e-7}).history
        return np.sqrt([np.sum(history["dt"] * history[name] ** 2)
                        for name in ("error_velocity", "error_pressure")])

    assert min(order(norms(10), norms(20))) > min(expected, degree) - 0.3


@pytest.mark.parametrize("viscosity", [pytest.param(1, marks=pytest.mark.slow), 1e-3])
def test_beltrami_flow_with_the_scheme_of_ahmed_and_others(whorl, viscosity):
    norms = [paper_norm(whorl.run(ROOT / "cases/beltrami.ini", {
        **COUPLED, "constants.nu": viscosity, "mesh.cells": f"{n}, {n}, {n}", "time.step": 0.003125,
        "output.history_every": 4, "solver.tolerance": 1e-4,
        "time.integrator": "bdf1", "method.lps_coefficients": "ahmed"}), viscosity) for n in (4, 8)]
    assert order(*norms) > 1.9


def noise(dim):
    """A rough field that is the same on any partition."""
    return ", ".join(f"sin({4321 + 97 * c}*sin({977 + c}*x + 1313*y + 613*z))" for c in range(dim))


def closed_box(dim, sides):
    return f"""
        [mesh]
        lower = {", ".join(["0"] * dim)}
        upper = {", ".join(["1"] * dim)}
        cells = {", ".join(["3" if dim == 2 else "2"] * dim)}
        periodic = x
        [flow]
        viscosity = 1e-4
        [initial]
        velocity = {noise(dim)}
        [boundary sides]
        on = ymin, ymax{", zmin, zmax" * (dim - 2)}
        type = {sides}
        """


@pytest.mark.parametrize("dim, sides, method", [
    (2, "wall", {"time.integrator": "bdf1", **bent(2, 0)}), (2, "slip", {}),
    (2, "wall", {"time.integrator": "crank-nicolson", "method.pressure_degree": 2,
                 "filter.model": "leray", "method.stabilization": "none"}),
    (3, "slip", {"time.integrator": "crank-nicolson", "turbulence.model": "vms-s"}),
    (3, "wall", {"method.pressure_degree": 2})], ids=str)
def test_energy_never_grows_in_the_coupled_schemes_at_cfl_50(whorl, dim, sides, method):
    history = whorl.run(closed_box(dim, sides), {
        **COUPLED, "method.degree": 3, "time.cfl": 50, "time.max_step": 100, "time.end": 25,
        **method}).history
    assert history["cfl"].max() == pytest.approx(50)
    assert len(history["step"]) > 4
    energy = history["kinetic_energy"]
    if "time.integrator" in method:
        assert np.all(np.diff(energy) < 0)
    else:  # What BDF2 never raises is a norm of two levels together.
        assert energy[1:].max() < energy[0]


@pytest.mark.parametrize("terms", ["convection", "divergence"])
def test_each_term_of_lps_takes_energy_from_rough_flow(whorl, terms):
    def loss(settings):
        history = whorl.run(closed_box(2, "slip"), {
            **SEMI, "method.scheme": "pressure-correction", "flow.viscosity": 0, "time.end": 0.1,
            "time.step": 0.002, **settings}).history
        return history["kinetic_energy"][5] - history["kinetic_energy"][-1]

    assert loss({"method.lps_terms": terms}) > 1.2 * loss({"method.stabilization": "none"})


@pytest.mark.slow
def test_lid_driven_cavity_in_long_steps(whorl):
    """Values of Ghia, Ghia and Shin (1982), which are about 2% off at the extrema."""
    runs = [whorl.run(ROOT / "cases/cavity.ini", {"mesh.cells": cells, "time.end": end})
            for cells, end in (("8, 8", 300), ("12, 12", 4), ("24, 24", 4))]
    assert runs[0].summary["status"] == "steady"
    assert runs[0].summary["max"]["cfl"] > 50
    u, v = runs[0].line("vertical")["u"], runs[0].line("horizontal")["v"]
    assert u[[13, 22, 64, 109]] == pytest.approx([-0.29730, -0.38289, -0.06080, 0.33304], abs=0.01)
    assert v[[20, 64, 116]] == pytest.approx([0.37095, 0.02526, -0.51550], abs=0.015)
    coarse, fine = (run.summary["iterations"]["pressure"] for run in runs[1:])
    assert fine < 1.1 * coarse


@pytest.mark.parametrize("settings, words", [
    ({**COUPLED, "method.stabilization": "none"}, "no unique pressure"),
    ({**COUPLED, "method.convection": "explicit"}, "always semi-implicit"),
    ({**COUPLED, "time.integrator": "bdf3"}, "not stable"),
    ({**COUPLED, **PSPG}, "pspg is a term"),
    ({"method.scheme": "chorin", "time.integrator": "bdf2"}, "first order"),
    ({"method.scheme": "pressure-correction", "time.integrator": "crank-nicolson"}, "splitting"),
    ({"method.degree": 4, "method.pressure_degree": 2}, "one less"),
    ({"method.lps_terms": "pressure"}, "have a pressure term"),
    ({"method.pspg_constant": 1}, "no effect"),
    ({"filter.radius": 1}, "no effect"),
    ({"filter.model": "leray", "flow.equations": "stokes"}, "advecting"),
    ({"filter.model": "leray", "filter.indicator": "vremen"}, "'vreman'"),
    ({"turbulence.model": "vms-s", "method.degree": 1}, "degree 2 or more"),
    ({"turbulence.model": "wale", "turbulence.van_driest": "true",
      "boundary.walls.type": "slip"}, "needs a boundary"),
    ({"boundary.walls.type": "wall-law"}, "needs 'distance'"),
    ({"boundary.walls.friction": 1}, "or set type = wall-law"),
    ({"output.fields": "eddy_viscosity"}, "without a [turbulence] model")], ids=str)
def test_what_makes_no_sense_is_refused_with_the_reason(whorl, settings, words):
    assert words in whorl.check(CHANNEL, settings, status=2).stderr


def rough_flow(whorl, settings):
    return whorl.run(WAVY[:WAVY.index("[adapt]")], {"time.end": 0.05, **settings}).final


@pytest.mark.parametrize("key, value, method", [
    ("lps_c1", 400, COUPLED), ("lps_c2", 20, COUPLED), ("lps_coefficients", "ahmed", COUPLED),
    ("lps_coefficients", "chacon-rebollo", COUPLED), ("pspg_constant", 1e-4, PSPG)], ids=str)
def test_each_coefficient_changes_the_result(whorl, key, value, method):
    plain, changed = (rough_flow(whorl, {**method, **extra})["divergence"]
                      for extra in ({}, {f"method.{key}": value}))
    assert abs(changed / plain - 1) > 1e-3


@pytest.mark.parametrize("scheme", [COUPLED, {}], ids=str)
def test_grad_div_lowers_the_divergence(whorl, scheme):
    none, default, strong = (rough_flow(whorl, {**HOOD, **scheme, **extra})["divergence"]
                             for extra in ({"method.grad_div": 0}, {}, {"method.grad_div": 10}))
    assert strong < 0.5 * default and default < 0.9 * none

"""A viscosity that depends on the place, the scalars and the shear rate."""
import numpy as np
import pytest
from sympy import exp, sin

from support.cases import CHANNEL
from support.exact import (bent, box_case, errors, gradient, order, polynomials, t, text, waves, x,
                           y)

SCHEMES = ["velocity-correction", "pressure-correction", "coupled"]
PERIODIC = CHANNEL[:CHANNEL.index("[initial]")] + CHANNEL[CHANNEL.index("[boundary walls]"):]


def full_stress_case(u, p, viscosity):
    return box_case(u, p, viscosity, stress=viscosity * gradient(u).T)


@pytest.mark.parametrize("scheme, dim", [*((s, 2) for s in SCHEMES), (SCHEMES[0], 3)])
def test_the_full_stress_converges(whorl, scheme, dim):
    case = full_stress_case(*waves(dim), 0.05 * exp(2 * x + y))
    settings = {"method.scheme": scheme, "method.degree": 5 - dim, "time.end": 0.05,
                "time.step": 0.005, "output.history_every": 100, "solver.tolerance": 1e-8}
    coarse, fine = (errors(whorl.run(case, {**settings, **bent(dim, level)}))
                    for level in (3 - dim, 4 - dim))
    assert np.all(order(coarse, fine) > np.array([5.6, 4]) - dim)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_order_in_time(whorl, scheme):
    case = full_stress_case(*polynomials(2, sin(3 * t)), 0.02 * (1 + x + y * sin(2 * t) ** 2))
    coarse, fine = (whorl.run(case, {"method.scheme": scheme, "time.end": 0.4, "time.step": step})
                    .final["error_velocity"] for step in (0.01, 0.005))
    assert order(coarse, fine) > 1.7


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("viscosity", ["y < 0.5 ? 1 : 1e4", "1e4^T"])
def test_layers_that_differ_ten_thousandfold(whorl, scheme, viscosity):
    exact, stress = ("min(y, 0.5 + (y - 0.5)/1e4)/0.50005", 1 / 0.50005) if "?" in viscosity else (
        "(1 - 1e4^(-y))/0.9999", np.log(1e4) / 0.9999)
    result = whorl.run(PERIODIC, {
        "method.scheme": scheme, "mesh.periodic": "x", "mesh.cells": "2, 4", "method.degree": 6,
        "flow.viscosity": viscosity, "scalar.T.diffusivity": 1, "scalar.T.initial": "y",
        "boundary.walls.type": "velocity", "boundary.walls.velocity": "y, 0", "time.end": 1,
        "boundary.walls.T_value": "y", "initial.velocity": "y, 0.01*sin(pi*x)*sin(pi*y)",
        "exact.velocity": f"{exact}, 0", "force.ymin.on": "ymin", "force.ymax.on": "ymax",
        "solver.tolerance": ""})
    final = result.final
    assert "warning" not in result.summary
    if scheme == "pressure-correction":  # its pressure settles slowly at such long viscous steps
        assert final["error_velocity"] < 5e-3
        return
    assert final["error_velocity"] < 1e-4
    assert [final["ymin_x"], final["ymax_x"]] == pytest.approx([2 * stress, -2 * stress], rel=2e-3)
    assert final["dissipation_viscous"] == pytest.approx(stress, rel=1e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_thick_core_turns_freely(whorl, scheme):
    """Rigid rotation has no stress, whatever the viscosity."""
    u = [(0.5 - y) * t, (x - 0.5) * t]
    settings = {"method.scheme": scheme, "mesh.cells": "4, 4", "time.end": 1,
                "flow.viscosity": "0.01 + 100*exp(-50*((x - 0.5)^2 + (y - 0.5)^2))",
                "initial.velocity": text([0, 0]), "solver.tolerance": ""}
    result = whorl.run(box_case(u, 0 * x, 0.01), settings)
    assert result.summary["max"]["error_velocity"] < 1e-3


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("power", [0.5, 2])
def test_a_power_law_fluid_leaves_through_an_outflow(whorl, scheme, power):
    """The stress is 1 - 2 y, and the shear rate its root."""
    profile = f"(1 - abs(1 - 2*y)^{1 + 1 / power})/{2 + 2 / power}, 0"
    final = whorl.run(CHANNEL, {
        "method.scheme": scheme, "method.degree": 5, "time.step": 0.02, "time.end": 2,
        "flow.viscosity": f"max(shear_rate, 0.02)^({power - 1})", "mesh.cells": "3, 4",
        "boundary.ends.on": "xmin", "boundary.ends.velocity": profile, "solver.tolerance": "",
        "boundary.xmax.type": "outflow", "exact.velocity": profile, "probe.a.at": "0.5, 0.3"}).final
    assert final["error_velocity"] < (2e-4 if power < 1 else 2e-3)
    assert final["a_p"] == pytest.approx(3, rel=0.01)


def test_a_formula_that_is_uniform_gives_the_constant_s_results(whorl):
    settings = {"boundary.ends.on": "xmin", "boundary.xmax.type": "outflow", "force.f.on": "ymin",
                "force.inlet.on": "xmin"}
    constant, formula = (whorl.run(CHANNEL, {**settings, "flow.viscosity": viscosity}, ranks=ranks)
                         for viscosity, ranks in ((0.5, 1), ("0.5 + 0*x", 3)))
    for name in ("f_x", "f_y", "inlet_x", "inlet_y", "kinetic_energy", "dissipation_viscous"):
        assert formula.final[name] == pytest.approx(constant.final[name], abs=1e-6), name


def test_a_bulk_velocity_finds_its_force(whorl):
    final = whorl.run(PERIODIC, {
        "mesh.periodic": "x", "mesh.cells": "1, 4", "method.degree": 5, "time.end": 1,
        "flow.viscosity": "max(shear_rate, 0.02)^(-0.5)", "flow.bulk_velocity": "1/8, 0"}).final
    assert final["bulk_force_x"] == pytest.approx(2, rel=5e-3)

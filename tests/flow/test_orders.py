"""Orders of convergence in space and time, for the velocity and the pressure."""
from functools import partial

import numpy as np
import pytest
from sympy import cos, sin

from support.exact import bent, box_case, errors, order, paper_norm, polynomials, t, waves
from support.whorl import ROOT

SCHEMES = ["velocity-correction", "pressure-correction"]
BELTRAMI = ROOT / "cases/beltrami.ini"
slow = partial(pytest.param, marks=pytest.mark.slow)


def worst(result):
    """The largest errors of all steps, the first included."""
    return np.array([result.history[name][1:].max()
                     for name in ("error_velocity", "error_pressure")])


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dim, degree, level", [(2, 1, 2), (2, 2, 2), (2, 3, 1), (2, 4, 1),
                                                (3, 1, 1), slow(3, 2, 1), (3, 3, 0)])
def test_order_in_space_on_curved_cells_with_hanging_nodes(whorl, scheme, dim, degree, level):
    case = box_case(*waves(dim), 0.1)
    settings = {"method.scheme": scheme, "method.degree": degree, "time.end": 0.06,
                "time.step": 0.003, "output.history_every": 100, "solver.tolerance": 1e-7}
    velocity, pressure = order(*(errors(whorl.run(case, {**settings, **bent(dim, k)}))
                                 for k in (level, level + 1)))
    assert velocity > degree + 0.8
    assert pressure > degree - 0.1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dim, control, size", [
    (2, "time.step", 0.005), (2, "time.cfl", 0.15), (3, "time.step", 0.005),
    slow(3, "time.cfl", 0.15)])
def test_second_order_in_time_from_the_first_step(whorl, scheme, dim, control, size):
    case = box_case(*polynomials(dim, 1 + sin(6 * t + 0.5) / 2), 0.05)
    settings = {"method.scheme": scheme, "method.degree": 4, "time.end": 0.2,
                "mesh.cells": ", ".join(["2"] * 2 + ["1"] * (dim - 2))}
    if control == "time.cfl":
        settings["time.max_step"] = 1
    runs = [whorl.run(case, {**settings, control: size / k}) for k in (1, 2)]
    steps = runs[0].history["dt"][1:-6]
    assert (steps.max() > 1.1 * steps.min()) == (control == "time.cfl")
    assert runs[0].final["time"] == 0.2
    velocity, pressure = order(*map(worst, runs))
    assert velocity > 1.75
    if scheme == "velocity-correction":
        assert pressure > 1.8
    else:  # The splitting costs the pressure an order in the first steps and near walls.
        assert order(*map(errors, runs))[1] > 1.4


@pytest.mark.parametrize("integrator, expected", [("bdf1", 1), ("bdf2", 2), ("bdf3", 2.8)])
def test_each_integrator_has_its_order(whorl, integrator, expected):
    case = box_case(*polynomials(2, cos(3 * t + 0.5)), 0.01)
    runs = [whorl.run(case, {"time.integrator": integrator, "time.end": 0.3, "time.step": step})
            for step in (0.005, 0.0025)]
    assert order(*map(errors, runs))[0] == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("dim", [2, 3])
def test_pressure_survives_small_steps(whorl, dim):
    case = box_case(*waves(dim, cos(t)), 1e-3)
    long, short = (errors(whorl.run(case, {"method.degree": 6 - dim, "time.end": 0.02,
                                           "time.step": step, "output.history_every": 10000}))
                   for step in (4e-3, 4e-5))
    assert short[1] < 2 * long[1]


def test_stabilisation_is_what_holds_the_pressure_of_pressure_correction(whorl):
    case = box_case(*waves(2), 1e-3)
    settings = {"method.scheme": "pressure-correction", "time.end": 0.02, "time.step": 2e-4,
                "output.history_every": 1000}
    plain, stabilised = (errors(whorl.run(case, {**settings, "method.stabilization": kind}))
                         for kind in ("none", "lps"))
    assert stabilised[1] < plain[1] / 10


def test_stokes_flow_has_no_convection(whorl):
    case = box_case(*waves(2), 0.1, advecting=[0, 0])
    settings = {"method.degree": 7, "time.end": 0.05, "time.step": 0.005}
    assert max(errors(whorl.run(case, {**settings, "flow.equations": "stokes"}))) < 1e-5
    assert errors(whorl.run(case, settings))[1] > 0.05


@pytest.mark.parametrize("viscosity", [1, slow(1e-3)])
def test_beltrami_flow_converges_with_the_mesh_and_the_degree(whorl, viscosity):
    def norm(cells, degree, step):
        settings = {"constants.nu": viscosity, "mesh.cells": f"{cells}, {cells}, {cells}",
                    "method.degree": degree, "time.step": step, "solver.tolerance": 1e-9}
        return paper_norm(whorl.run(BELTRAMI, settings), viscosity)

    assert order(norm(4, 2, 0.00625), norm(8, 2, 0.00625)) >= 2
    by_degree = [norm(1, degree, 0.001) for degree in (4, 6, 8)]
    assert by_degree[0] > 15 * by_degree[1] > 15 * 15 * by_degree[2]

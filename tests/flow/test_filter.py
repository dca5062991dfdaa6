"""The Leray model and filter-and-relax."""
import numpy as np
import pytest
from sympy import cos, pi, sin

from support.cases import VORTEX
from support.exact import bent, box_case, errors, order, t, waves, x, y


def shear_case(kind):
    """Waves of two lengths, each of which a constant filter only scales."""
    def velocity(first, second):
        return [first * sin(2 * pi * y), second * sin(4 * pi * x)]

    def passed(number):
        return 1 / (1 + (0.1 * number * pi) ** 2)

    u, filtered = velocity(cos(t), 1), velocity(cos(t) * passed(2), passed(4))
    case = box_case(u, sin(2 * pi * x), 0.01,
                    advecting=filtered if kind == "leray" else None,
                    sink=[2 * (kind == "relax") * (a - b) for a, b in zip(u, filtered)])
    return case[:case.index("[boundary")] + case[case.index("[exact]"):]


PERIODIC = {"mesh.periodic": "x, y", "mesh.cells": "4, 2", "method.degree": 8, "time.end": 0.1,
            "time.step": 0.0025, "output.history_every": 1000, "solver.tolerance": 1e-8}


@pytest.mark.parametrize("free", ["true", "false"])
@pytest.mark.parametrize("kind, method", [
    ("leray", {}), ("leray", {"time.integrator": "crank-nicolson", "method.pressure_degree": 7}),
    ("relax", {}), ("relax", {"time.integrator": "bdf2"}), ("relax", {"method.scheme": "chorin"}),
    ("relax", {"time.integrator": "crank-nicolson"})], ids=str)
def test_each_model_matches_an_exact_solution(whorl, kind, method, free):
    case = shear_case(kind)
    settings = {**PERIODIC, **method}
    modelled = whorl.run(case, {**settings, "filter.model": kind, "filter.radius": 0.1,
                                "filter.divergence_free": free,
                                **({"filter.relaxation": 2} if kind == "relax" else {})})
    share = 0.1 if "chorin" in method.values() else 0.02
    assert errors(modelled)[0] < share * errors(whorl.run(case, settings))[0]
    assert modelled.summary["iterations"]["filter"] > 0


def test_the_error_order_2_11_of_bowers_and_others(whorl):
    """With the step and the radius in proportion to the cells, all three errors are of order 2."""
    case = box_case(*waves(2, cos(t)), 0.1)

    def norm(cells):
        history = whorl.run(case, {
            "time.integrator": "crank-nicolson", "method.degree": 2, "method.pressure_degree": 1,
            "method.stabilization": "none", "mesh.cells": f"{cells}, {cells}", "time.end": 0.25,
            "time.step": 0.25 / cells, "filter.model": "leray", "filter.indicator": "vreman, q",
            "filter.radius": 0.5 / cells, "solver.tolerance": 1e-7}).history
        return np.sqrt(history["error_velocity"][-1] ** 2
                       + 0.1 * np.sum(history["dt"] * history["error_velocity_gradient"] ** 2))

    assert order(norm(8), norm(16)) > 1.85


def test_the_order_42_of_olshanskii_and_xiong(whorl):
    """The error is of the order of the step plus the square of the radius."""
    def norm(step):
        history = whorl.run(VORTEX, {
            "method.scheme": "chorin", "method.convection": "semi-implicit", "time.step": step,
            "time.end": 1, "filter.model": "relax", "filter.radius": step ** 0.5}).history
        return np.sqrt(np.sum(history["dt"] * history["error_velocity"] ** 2))

    assert order(norm(0.05), norm(0.025)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("dim", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_filters_give_the_same_on_threads_and_ranks(whorl, dim):
    case = box_case(*waves(dim), 0.05, {"xmax": "outflow", "ymin": "slip", "ymax": "wall"})
    settings = {**bent(dim, 0), "method.degree": 2, "time.end": 0.01, "time.step": 0.005,
                "filter.model": "leray", "filter.indicator": "q, smagorinsky",
                "turbulence.model": "vms-b", "method.scheme": "coupled", "solver.tolerance": 1e-7,
                "filter.tolerance": 1e-6}
    one, other = (whorl.run(case, settings, threads=threads, ranks=ranks).final
                  for threads, ranks in ((2, 1), (1, 3)))
    for name in ("kinetic_energy", "error_pressure", "dissipation_model"):
        assert other[name] == pytest.approx(one[name], rel=1e-4), name

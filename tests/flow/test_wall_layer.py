"""The mixing length of a wall law, against a plain solution of its discrete equation."""
import numpy as np
import pytest
from numpy.polynomial import Legendre, Polynomial

from support.cases import WAVY

SCHEMES = ["velocity-correction", "pressure-correction", "coupled"]
VISCOSITY, DIFFUSIVITY = 0.05, 0.02
MODEL = {"type": "wall-law", "distance": 0, "sample": "inner", "mixing_length": "true"}


def steady_profile(molecular, share, distance):
    """In one cell of degree 4 and unit height, under a unit force that the floor takes up. Returns
    the polynomial that is 0 on the floor, and the eddy viscosity's dissipation."""
    legendre = Legendre.basis(4)
    nodes = np.array([-1, *legendre.deriv().roots(), 1])
    weights, y = 1 / (20 * legendre(nodes) ** 2), (nodes + 1) / 2
    height = distance + np.append(weights[0], y[1:])
    eddy = share * 0.41 * height * (1 - np.exp(-height / VISCOSITY / 17)) ** 2 * (1 - y) ** 2
    powers = np.arange(1, 5)
    slopes = powers * y[:, None] ** (powers - 1)
    terms = np.linalg.solve(slopes.T * weights * (molecular + eddy) @ slopes, 1 / (powers + 1))
    return Polynomial([0, *terms]), weights @ (eddy * (slopes @ terms) ** 2)


def formula(polynomial, variable):
    return "(" + " + ".join(f"({c!r})*{variable}^{k}"
                            for k, c in enumerate(polynomial.coef.tolist())) + ")"


def layer(dim, wall, sample, distance):
    """That profile on a tilted wall, with a scalar. In 3D the flow is oblique."""
    u, dissipation = steady_profile(VISCOSITY, 1, distance)
    at = 1 if sample == "inner" else 0
    u += np.log((distance + at) / VISCOSITY) / 0.41 + 5.5 - u(at)
    height = "(0.8*y - 0.6*x)" if wall == "ymin" else "(1 - 0.8*y + 0.6*x)"
    along = [0.8, 0.6] if dim == 2 else [0.48, 0.36, 0.8]
    velocity = ", ".join(f"{c}*{formula(u, height)}" for c in along)
    scalar = formula(steady_profile(DIFFUSIVITY, 1 / 0.85, distance)[0], height)
    three = dim == 3
    return dissipation, f"""
        [mesh]
        lower = 0, 0{", 0" * three}
        upper = 50, 1{", 50" * three}
        cells = 2, 1{", 1" * three}
        map = 0.8*x - 0.6*y, 0.6*x + 0.8*y{", z" * three}
        {"periodic = z" * three}
        [flow]
        viscosity = {VISCOSITY}
        force = {", ".join(map(str, along))}
        [method]
        degree = 4
        [initial]
        velocity = {velocity}
        [scalar T]
        diffusivity = {DIFFUSIVITY}
        source = 1
        initial = {scalar}
        exact = {scalar}
        [boundary xmin]
        type = periodic
        partner = xmax
        [boundary floor]
        on = {wall}
        type = wall-law
        sample = {sample}
        distance = {distance}
        mixing_length = true
        T_flux = -1
        [boundary top]
        on = {"ymax" if wall == "ymin" else "ymin"}
        type = slip
        [exact]
        velocity = {velocity}
        pressure = 0
        [solver]
        tolerance = 1e-10
        """


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("shape", [(2, "ymin", "inner", 0), (3, "ymax", "inner", 0),
                                   (2, "ymax", "boundary", 2)], ids=str)
def test_the_mixing_length_holds_its_steady_profile(whorl, scheme, shape):
    dissipation, case = layer(*shape)
    final = whorl.run(case, {"method.scheme": scheme, "time.step": 0.005, "time.end": 0.05}).final
    assert max(final["error_velocity"], final["error_pressure"], final["error_T"]) < 1e-6
    assert final["friction_velocity"] == pytest.approx(1, rel=1e-6)
    assert final["dissipation_model"] == pytest.approx(dissipation, rel=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_a_stiff_mixing_length_turns_implicit(whorl, scheme):
    """An explicit one would diverge at this step."""
    settings = {"method.scheme": scheme, "mesh.upper": "500, 1", "initial.velocity": "8, 6",
                "time.step": 0.5, "time.end": 200, "output.history_every": 100}
    final = whorl.run(layer(2, "ymin", "boundary", 2)[1], settings).final
    assert max(final["error_velocity"], final["error_T"]) < 1e-4


def test_a_value_lies_beyond_the_sublayer(whorl):
    """The flux is 1, so the difference to the boundary is that of Jayatilleke's law."""
    diffusivity, slip = 0.025, np.log(2 / VISCOSITY) / 0.41 + 5.5
    ratio = VISCOSITY / diffusivity / 0.85
    difference = 0.85 * (slip + 9.24 * (ratio ** 0.75 - 1) * (1 + 0.28 * np.exp(-0.007 * ratio)))
    scalar = formula(steady_profile(diffusivity, 1 / 0.85, 2)[0], "(0.8*y - 0.6*x)")
    final = whorl.run(layer(2, "ymin", "boundary", 2)[1], {
        "boundary.floor.T_flux": "", "boundary.floor.T_value": -difference, "flux.out.on": "ymin",
        "scalar.T.diffusivity": diffusivity, "scalar.T.initial": scalar, "scalar.T.exact": scalar,
        "time.step": 0.005, "time.end": 0.05}).final
    assert final["error_T"] < 1e-6 and final["out_T"] == pytest.approx(50, rel=1e-6)


def test_a_curved_wall_with_hanging_nodes_closes_the_budget_on_any_ranks(whorl):
    settings = {"flow.viscosity": 1e-4, "refine.a.where": "x < 0.4 && y < 0.2", "refine.a.level": 1,
                "initial.velocity": "0.5 + y, 0", "time.step": 0.002, "boundary.ymax.type": "slip",
                **{f"boundary.ymin.{key}": value for key, value in MODEL.items()}}
    case = WAVY.partition("[adapt]")[0]
    one, many = whorl.run(case, settings), whorl.run(case, settings, threads=2, ranks=2)
    for name in ("kinetic_energy", "dissipation_model", "friction_velocity"):
        assert many.final[name] == pytest.approx(one.final[name], rel=1e-6)
    late = {name: values[10:] for name, values in one.history.items()}
    losses = {name: np.trapz(values, late["time"])
              for name, values in late.items() if name.startswith("dissipation")}
    defect = late["kinetic_energy"][-1] - late["kinetic_energy"][0] + sum(losses.values())
    assert abs(defect) < 0.1 * losses["dissipation_model"]


def test_an_adaptive_run_resumes_to_the_bit(whorl):
    settings = {"flow.viscosity": 1e-4, "time.end": 0.06, "scalar.T.diffusivity": 1e-4,
                "boundary.ymin.T_value": 1,
                **{f"boundary.ymin.{key}": value for key, value in MODEL.items()}}
    whole = whorl.run(WAVY, settings)
    whorl.run(WAVY, {**settings, "time.end": 0.03}, output="cut")
    assert whorl.run(WAVY, settings, "--resume", output="cut").final == whole.final
    assert len(set(whole.history["cells"])) > 1 and whole.final["T_mean"] > 0


def test_the_true_wall_needs_an_inner_sample(whorl):
    result = whorl.check(layer(2, "ymin", "inner", 0)[1], {"boundary.floor.sample": "boundary"},
                         status=2)
    assert "write sample = inner" in result.stderr

"""Each boundary condition, the forces on boundaries, and the bulk velocity."""
import numpy as np
import pytest

from support.cases import CHANNEL
from support.exact import bent, box_case, order, waves
from support.whorl import ROOT

SCHEMES = ["velocity-correction", "pressure-correction"]
OPEN = {"boundary.ends.on": "xmin", "boundary.xmax.type": "outflow"}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_poiseuille_flow_leaves_an_outflow_undisturbed_and_drags_the_walls(whorl, scheme):
    result = whorl.run(CHANNEL, {
        **OPEN, "method.scheme": scheme, "exact.velocity": "y*(1 - y), 0", "force.f.on": "ymin",
        "force.inlet.on": "xmin", "probe.a.at": "0.5, 0.3", "refine.where": "x > 1.6 && y < 0.4",
        "refine.level": 1})
    assert result.summary["max"]["error_velocity"] < 1e-9
    expected = {"a_p": 1.5, "f_x": 1, "f_y": -2, "inlet_x": -2, "inlet_y": 0}
    for name, value in expected.items():
        assert result.history[name] == pytest.approx(value, abs=1e-7), name


@pytest.mark.parametrize("scheme", [*SCHEMES, "coupled"])
@pytest.mark.parametrize("dim", [2, 3])
def test_backflow_matches_an_exact_solution(whorl, scheme, dim):
    """Flow enters through the outflow at x = 1, where nu du/dx - p = u^2 / 2 must hold."""
    zero = ", 0" * (dim - 2)
    case = f"""
        [mesh]
        lower = 0, 0{zero}
        upper = 1, 1{", 1" * (dim - 2)}
        cells = 2, 2{", 1" * (dim - 2)}
        [flow]
        viscosity = 0.1
        [time]
        end = 0.1
        step = 0.002
        [probe a]
        at = 0.3, 0.4{zero}
        """
    velocity = f"-1 - t, 0{zero}"
    result = whorl.run(case, {
        "method.scheme": scheme, "initial.velocity": velocity,
        "boundary.xmin.type": "velocity", "boundary.xmin.velocity": velocity,
        "boundary.xmax.type": "outflow", "boundary.sides.type": "slip",
        "boundary.sides.on": "ymin, ymax" + ", zmin, zmax" * (dim - 2)})
    assert result.final["a_u"] == pytest.approx(-1.1, abs=1e-4)
    assert result.final["a_p"] == pytest.approx(-1.1 ** 2 / 2 - 0.7, abs=5e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_strong_vortex_leaves_through_the_outflow(whorl, scheme):
    bump = "40*exp(-30*((x - 1.5)^2 + (y - 0.5)^2))"
    result = whorl.run(CHANNEL, {
        **OPEN, "method.scheme": scheme, "method.degree": 5, "mesh.cells": "8, 4",
        "flow.viscosity": 1e-4, "boundary.walls.type": "slip", "boundary.ends.velocity": "1, 0",
        "initial.velocity": f"1 - (y - 0.5)*{bump}, (x - 1.5)*{bump}", "time.end": 2,
        "time.cfl": 0.4, "solver.tolerance": 1e-5, "probe.a.at": "2, 0.6"})
    energy = result.history["kinetic_energy"]
    assert result.history["a_u"].min() < -0.5
    assert energy.max() < 1.2 * energy[0]
    assert energy[-1] == pytest.approx(0.5, abs=0.05)


ANNULUS = """
    [mesh]
    lower = 1, 0
    upper = 2, pi/2
    cells = 2, 3
    map = x*cos(y), x*sin(y)
    [flow]
    viscosity = 0.5
    [time]
    end = 0.2
    step = 0.005
    [initial]
    velocity = -y, x
    [boundary cut]
    on = ymin, ymax
    type = velocity
    velocity = -y, x
    [boundary round]
    on = xmin, xmax
    type = slip
    [exact]
    velocity = -y, x
    pressure = (x^2 + y^2)/2
    [force f]
    on = xmax
    [solver]
    tolerance = 1e-10
    """


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("dim", [2, 3])
def test_rigid_rotation_feels_no_stress_from_curved_slip_walls(whorl, scheme, dim):
    settings = {"method.scheme": scheme, "method.degree": 6, "time.end": 0.05,
                "refine.where": "x > 1.8 && y < 0.3 && z < 0.3", "refine.level": 1}
    if dim == 3:
        settings.update({"mesh.lower": "1, 0, 0", "mesh.upper": "2, pi/2, 1",
                         "mesh.cells": "1, 3, 2", "mesh.map": "x*cos(y), x*sin(y), z",
                         "boundary.round.on": "xmin, xmax, zmin, zmax",
                         **{f"{section}.velocity": "-y, x, 0"
                            for section in ("initial", "exact", "boundary.cut")}})
    result = whorl.run(ANNULUS, settings)
    assert result.final["error_velocity"] < 1e-6
    assert result.final["error_pressure"] < 1e-5
    # Only the pressure, less its mean of 5/4, pushes on the outer wall.
    assert result.final["f_x"] == pytest.approx(2 * 0.75, abs=1e-4)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_curved_slip_walls_keep_the_order(whorl, degree):
    runs = [whorl.run(ANNULUS, {"method.degree": degree, "mesh.refine": level,
                                "output.history_every": 100}).final for level in (0, 2)]
    assert order(*(run["error_velocity"] for run in runs)) / 2 > degree + 0.9


def test_vortices_decay_in_a_tilted_slip_box(whorl):
    a, b = "(0.8*x + 0.6*y)", "(0.8*y - 0.6*x)"
    along, across = f"sin({a})*cos({b})*exp(-0.2*t)", f"(-cos({a})*sin({b})*exp(-0.2*t))"
    velocity = f"0.8*{along} - 0.6*{across}, 0.6*{along} + 0.8*{across}"
    result = whorl.run(f"""
        [mesh]
        lower = 0, 0
        upper = pi, pi
        cells = 2, 2
        map = 0.8*x - 0.6*y, 0.6*x + 0.8*y
        [flow]
        viscosity = 0.1
        [method]
        degree = 8
        [time]
        end = 0.5
        step = 0.01
        [initial]
        velocity = {velocity}
        [boundary all]
        on = xmin, xmax, ymin, ymax
        type = slip
        [exact]
        velocity = {velocity}
        pressure = (cos(2*{a}) + cos(2*{b}))/4*exp(-0.4*t)
        """)
    assert result.final["error_velocity"] < 1e-6
    assert result.final["error_pressure"] < 1e-5


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_impulsive_start_is_divergence_free_after_one_step(whorl, scheme):
    result = whorl.run(CHANNEL, {**OPEN, "method.scheme": scheme, "initial.velocity": "0, 0",
                                 "method.degree": 5, "time.step": 1e-4, "time.end": 1e-3,
                                 "probe.a.at": "1.5, 0.5"})
    assert result.history["kinetic_energy"][0] == 0
    assert result.history["a_u"][1:] == pytest.approx(1 / 6, rel=0.1)


PERIODIC = CHANNEL.replace("[boundary ends]\non = xmin, xmax\ntype = velocity\n"
                           "velocity = y*(1 - y), 0\n", "")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("control", ["time.step", "time.cfl"])
def test_bulk_velocity_is_held_and_finds_its_force(whorl, scheme, control):
    result = whorl.run(PERIODIC, {
        "method.scheme": scheme, "mesh.periodic": "x", "flow.bulk_velocity": "1, 0",
        "initial.velocity": "0, 0", "time.end": 1, control: 0.02 if "step" in control else 0.3,
        "exact.velocity": "6*y*(1 - y), 0", "force.f.on": "ymin, ymax", "method.degree": 3})
    assert result.final["error_velocity"] < 1e-7
    assert result.final["bulk_force_x"] == pytest.approx(6, rel=1e-6)
    assert result.final["f_x"] == pytest.approx(12, rel=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_bulk_force_balances_the_drag_of_a_wavy_wall(whorl, scheme):
    result = whorl.run(PERIODIC, {
        "method.scheme": scheme, "mesh.periodic": "x", "flow.bulk_velocity": "1, 0",
        "mesh.map": "x, y + 0.2*(1 - y)*sin(pi*x)", "time.end": 1, "method.degree": 6,
        "force.f.on": "ymin, ymax", "solver.tolerance": 1e-7})
    assert result.final["f_x"] == pytest.approx(2 * result.final["bulk_force_x"], rel=1e-4)


def test_bulk_velocity_in_a_tilted_channel(whorl):
    result = whorl.run(PERIODIC, {
        "mesh.map": "0.8*x - 0.6*y, 0.6*x + 0.8*y", "flow.bulk_velocity": "0.8, 0.6",
        "boundary.xmin.type": "periodic", "boundary.xmin.partner": "xmax", "time.end": 1,
        "initial.velocity": "0, 0"})
    assert [result.final["bulk_force_x"], result.final["bulk_force_y"]] == pytest.approx([4.8, 3.6])


def test_bulk_velocity_into_a_wall_is_refused(whorl):
    result = whorl.run(PERIODIC, {"mesh.periodic": "x", "flow.bulk_velocity": "1, 1"}, status=2)
    assert "mean flow along y" in result.stderr


@pytest.mark.parametrize("scheme, dim, cells", [
    (SCHEMES[0], 2, "3, 3"), (SCHEMES[0], 3, "2, 2, 2"), (SCHEMES[0], 2, "2, 1"),
    (SCHEMES[1], 3, "2, 2, 2"), (SCHEMES[1], 2, "2, 1")])
def test_threads_and_ranks_give_the_same_answer(whorl, scheme, dim, cells):
    """Two cells leave one of three ranks empty."""
    case = box_case(*waves(dim), 0.05, {"xmax": "outflow", "ymin": "slip", "ymax": "wall"})
    settings = {"method.scheme": scheme, "method.degree": 3, "time.end": 0.02, "time.step": 0.01,
                "mesh.cells": cells, "force.f.on": "ymax", "solver.tolerance": 1e-10,
                **({} if cells == "2, 1" else bent(dim, 0))}
    one, *others = (whorl.run(case, settings, threads=threads, ranks=ranks).history
                    for threads, ranks in ((1, 1), (2, 1), (1, 3)))
    for other in others:
        for name in ("kinetic_energy", "enstrophy", "error_pressure", "f_x", "f_y"):
            assert np.allclose(other[name], one[name], rtol=1e-7, atol=0), name


@pytest.mark.slow
def test_steady_cylinder_gives_the_published_values(whorl):
    result = whorl.run(ROOT / "cases/cylinder-2d-steady.ini",
                       {"time.steady_tolerance": 1e-4, "output.history_every": 1000,
                        "solver.tolerance": 1e-3})
    final = result.final
    assert result.summary["status"] == "steady"
    assert final["c_x"] == pytest.approx(5.57953523384, rel=1e-4)
    assert final["c_y"] == pytest.approx(0.010618948146, rel=5e-3)
    assert final["front_p"] - final["back_p"] == pytest.approx(0.11752016697, rel=1e-3)

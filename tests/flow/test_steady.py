"""Steady states by Newton's method: against exact solutions, and against marching."""
import numpy as np
import pytest

from support.cases import CHANNEL
from support.exact import bent, box_case, errors, order, waves, x
from support.scalars import scalar_settings, wave

STEADY = {"time.steady": "true"}
FROM_REST = {**STEADY, "initial.velocity": ""}

CAVITY = """
    [mesh]
    lower = 0, 0
    upper = 1, 1
    cells = 8, 8
    map = x - 0.12*sin(2*pi*x), y - 0.12*sin(2*pi*y)
    [flow]
    viscosity = 1e-3
    [time]
    steady = true
    [boundary ymax]
    type = velocity
    velocity = 1, 0
    [boundary walls]
    on = xmin, xmax, ymin
    type = wall
    [line vertical]
    from = 0.5, 0
    to = 0.5, 1
    points = 201
"""

WAVY = """
    [mesh]
    lower = 0, 0
    upper = 2, 1
    cells = 4, 2
    map = x, y + 0.05*sin(pi*x)*(1 - y)
    periodic = x
    [flow]
    viscosity = 0.1
    force = 1, 0
    [method]
    degree = 3
    scheme = coupled
    lps_coefficients = chacon-rebollo
    [boundary ymin]
    type = wall
    [boundary ymax]
    type = wall
    [force ymin]
    [probe a]
    at = 0.7, 0.4
    [solver]
    tolerance = 1e-9
"""


def solve(whorl, case, settings=None, *arguments, **options):
    result = whorl.run(case, settings, *arguments, **options)
    assert result.summary["status"] == "steady"
    return result


@pytest.mark.parametrize("dim, degree, lower, ranks, threads",
                         [(2, 2, 0, 1, 1), (2, 4, 0, 3, 1), (2, 3, 1, 1, 3), (3, 2, 0, 3, 1)])
def test_the_orders_on_curved_cells_with_hanging_nodes(whorl, dim, degree, lower, ranks, threads):
    u, p = waves(dim)
    kinds = {"xmax": "flux", "ymin": "transfer"}
    settings = {**scalar_settings(wave(dim), u, 0.5 + 0.2 * x, kinds),
                **FROM_REST, "scalar.T.initial": "", "method.degree": degree,
                "method.pressure_degree": degree - lower, "solver.tolerance": 1e-8}
    coarse, fine = (solve(whorl, box_case(u, p, 0.1), {**settings, **bent(dim, 3 - dim + level)},
                          ranks=ranks if level else 1, threads=threads) for level in (0, 1))
    velocity, pressure = order(errors(coarse), errors(fine))
    assert velocity > degree + 0.6 and pressure > degree - 0.5
    assert order(coarse.final["error_T"], fine.final["error_T"]) > degree + 0.6
    assert fine.summary["steps"] <= 8


def test_the_cavity_at_re_1000_from_rest(whorl):
    """Botella and Peyret (1998) have -0.3885698 for the least velocity on the centre line."""
    result = solve(whorl, CAVITY)
    assert result.line("vertical")["u"].min() == pytest.approx(-0.38857, rel=0.01)
    assert result.summary["steps"] < 25 and result.history["pressure_iterations"].sum() < 400
    assert result.final["steady_error"] < 1e-6


def test_the_error_is_within_the_tolerance(whorl):
    loose, tight = (solve(whorl, CAVITY, {"flow.viscosity": 0.004, "solver.tolerance": tolerance})
                    for tolerance in (1e-3, 1e-11))
    assert loose.summary["steps"] < tight.summary["steps"]
    assert np.abs(loose.line("vertical")["u"] - tight.line("vertical")["u"]).max() < 1e-3


HEAT = {"scalar.T.diffusivity": 0.1, "boundary.ymin.T_value": 1, "boundary.ymax.T_value": 0}
MODELS = [
    {},
    {"flow.equations": "stokes"},
    {"flow.force": "", "flow.bulk_velocity": "0.7, 0"},
    {"flow.force": "1 - 30*(x > 0.5 && x < 1)*u, -30*(x > 0.5 && x < 1)*v",
     "method.pressure_degree": 2},
    {"flow.viscosity": "0.05 + 0.1/sqrt(1 + shear_rate^2)"},
    {"turbulence.model": "smagorinsky", "turbulence.constant": 0.8},
    {"boundary.ymin.type": "slip"},
    {"boundary.ymin.type": "wall-law", "boundary.ymin.law": "manning", "boundary.ymin.friction": 2},
    {"method.pressure_degree": 2, "method.grad_div": 0.5},
    {**HEAT, "flow.force": "1, 3*T", "scalar.T.source": "-T^2"},
]


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_it_is_the_state_that_marching_ends_in(whorl, model):
    found = solve(whorl, WAVY, {**model, **STEADY}).final
    marched = solve(whorl, WAVY, {**model, "time.end": 200, "time.step": 0.5,
                                  "time.integrator": "bdf1", "time.steady_tolerance": 1e-8}).final
    for column in ("a_u", "a_v", "a_p", "ymin_x", "ymin_y", "dissipation_viscous",
                   "dissipation_model", "dissipation_wall", "power", "a_T", "bulk_force_x"):
        assert found.get(column, 0) == pytest.approx(marched.get(column, 0), abs=2e-6), column
    assert found["step"] <= 12


@pytest.mark.parametrize("unit, time", [(1e-6, 1e-3), (1e4, 1e5)])
def test_poiseuille_flow_through_an_outflow_in_any_units(whorl, unit, time):
    speed = unit / time
    profile = f"{speed}*y/{unit}*(1 - y/{unit}), 0"
    final = solve(whorl, CHANNEL, {
        **FROM_REST, "mesh.upper": f"{20 * unit}, {unit}", "flow.viscosity": 0.005 * unit * speed,
        "boundary.ends.on": "xmin", "boundary.ends.velocity": profile,
        "boundary.xmax.type": "outflow", "probe.a.at": f"{10 * unit}, {unit / 2}"}).final
    assert final["a_u"] == pytest.approx(speed / 4, rel=1e-8, abs=0)
    assert final["a_p"] == pytest.approx(0.1 * speed**2, rel=1e-7, abs=0)


def test_a_fluid_at_rest_under_gravity_and_a_scalar_that_nothing_holds(whorl):
    final = solve(whorl, CHANNEL, {
        **FROM_REST, "boundary.ends.velocity": "0, 0", "flow.force": "0, -10*T",
        "scalar.T.diffusivity": 0.2, "scalar.T.initial": "1 + 0.3*cos(pi*x/2)",
        "probe.a.at": "1, 0.25", "solver.tolerance": ""}).final
    assert final["kinetic_energy"] < 1e-14 and final["T_max"] - final["T_min"] < 1e-7
    assert final["T_mean"] == pytest.approx(1, abs=1e-9)
    assert final["a_p"] == pytest.approx(2.5 * final["T_mean"], rel=1e-6)


@pytest.mark.parametrize("equations", ["navier-stokes", "frozen"])
def test_a_chain_of_reactions_longer_than_one_block(whorl, equations):
    """Each scalar decays into the next, and the first is fed at a unit rate."""
    settings = {**STEADY, "flow.equations": equations, "boundary.ends.velocity": "0, 0",
                "initial.velocity": "0, 0"}
    for k in range(6):
        settings[f"scalar.c{k}.diffusivity"] = 0.1
        settings[f"scalar.c{k}.source"] = f"{f'{k}*c{k - 1}' if k else 1} - {k + 1}*c{k}"
    final = solve(whorl, CHANNEL, settings).final
    assert [final[f"c{k}_mean"] for k in range(6)] == pytest.approx(1 / np.arange(1, 7), rel=1e-8)


COARSE = {"flow.viscosity": 0.01, "mesh.cells": "3, 3", "method.degree": 3,
          "probe.a.at": "0.4, 0.6"}


def test_a_scalar_may_have_any_size_and_level(whorl):
    def share(low, high):
        final = solve(whorl, CAVITY, {
            **COARSE, "scalar.T.diffusivity": 0.005, "scalar.T.initial": low,
            "boundary.walls.T_value": low, "boundary.ymax.T_value": high}).final
        return (final["a_T"] - low) / (high - low)
    assert [share(0, 1e-18), share(0, 1e7), share(300, 300.1)] == pytest.approx([share(0, 1)] * 3,
                                                                                rel=1e-5)
    uniform = {"scalar.T.diffusivity": 0.01, "scalar.T.initial": 300, "boundary.ymax.T_value": 300}
    assert solve(whorl, CAVITY, {**COARSE, **uniform}).final["a_T"] == pytest.approx(300, rel=1e-10)


def test_a_stirred_vessel_keeps_its_total_and_cannot_be_heated_for_ever(whorl):
    vessel = {**COARSE, "scalar.T.diffusivity": 0.01, "scalar.T.initial": "x"}
    assert solve(whorl, CAVITY, vessel).final["a_T"] == pytest.approx(0.5, abs=1e-7)
    heated = whorl.run(CAVITY, {**vessel, "mesh.cells": "2, 2", "method.degree": 2,
                                "boundary.walls.T_flux": 1}, status=1)
    assert "nothing may balance a source" in heated.stderr


@pytest.mark.parametrize("stiff", [
    {"scalar.T.source": "1e9*(y > 0.9)*(1 - T)"},
    {"boundary.ymax.T_transfer": 1e9, "boundary.ymax.T_ambient": 1},
    {"boundary.ymax.T_value": 1, "scalar.T.diffusivity": 1e-9, "scalar.B.diffusivity": 1,
     "boundary.ymax.B_value": 1}], ids=str)
def test_a_stiff_part_hides_no_slow_one(whorl, stiff):
    final = solve(whorl, CAVITY, {
        **COARSE, "flow.equations": "frozen", "boundary.ymax.velocity": "0, 0",
        "scalar.T.diffusivity": 1e-3, "scalar.T.initial": "0.5*y", **stiff}).final
    assert final["a_T"] == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("law", ["0.01*(shear_rate + 1e-8)^(-0.5)",
                                 "0.01 + 0.05/(shear_rate + 1e-3)"])
def test_a_fluid_that_is_very_thick_at_rest(whorl, law):
    settings = {**COARSE, "flow.viscosity": law}
    marched = solve(whorl, CAVITY, {
        **settings, "time.steady": "false", "method.scheme": "coupled", "time.integrator": "bdf1",
        "method.lps_coefficients": "chacon-rebollo", "time.step": 1, "time.end": 2000,
        "time.steady_tolerance": 1e-7}).final
    assert solve(whorl, CAVITY, settings).final["a_u"] == pytest.approx(marched["a_u"], abs=1e-5)


def test_a_coupled_step_keeps_its_digits_beside_a_large_pressure(whorl):
    marching = {**COARSE, "time.steady": "false", "method.scheme": "coupled", "time.step": 0.05,
                "time.end": 1, "initial.pressure": 1e7}
    loose, tight = (whorl.run(CAVITY, {**marching, "solver.tolerance": tolerance}).final["a_u"]
                    for tolerance in (1e-5, 1e-8))
    assert loose == pytest.approx(tight, rel=1e-4)


def test_data_that_use_t_are_taken_at_the_end(whorl):
    ramped = {**FROM_REST, "boundary.ends.velocity": "t*y*(1 - y), 0",
              "exact.velocity": "t*y*(1 - y), 0"}
    final = solve(whorl, CHANNEL, {**ramped, "time.end": 3}).final
    assert final["time"] == 3 and final["error_velocity"] < 1e-9
    assert "add 'end'" in whorl.check(CHANNEL, {**ramped, "time.end": ""}, status=2).stderr


def test_it_says_so_if_there_is_no_steady_state(whorl):
    """Nothing resists the force."""
    result = whorl.run(WAVY, {**STEADY, "mesh.map": "", "mesh.cells": "2, 1",
                              "boundary.ymin.type": "slip", "boundary.ymax.type": "slip"}, status=1)
    assert "no steady state was found" in result.stderr and result.summary["status"] == "failed"
    assert "bulk_velocity" in result.stderr


@pytest.mark.parametrize("setting, reason", [
    ("method.scheme=chorin", "velocity and pressure together"),
    ("filter.model=leray", "has no filter"), ("flow.viscosity=0", "without viscosity"),
    ("time.step=0.1", "no effect with steady = true"), ("statistics.start=0", "averages over time"),
    ("output.fields_every=1", "no course in time")])
def test_what_a_steady_state_cannot_have_is_refused(whorl, setting, reason):
    assert reason in whorl.check(CAVITY, dict([setting.split("=")]), status=2).stderr


ADAPTED = {"flow.viscosity": 0.01, "mesh.cells": "3, 3", "method.degree": 3, "adapt.max_cells": 60}


def test_the_mesh_adapts_to_the_steady_state(whorl):
    """Botella and Peyret have -0.2140424 at Re 100."""
    adapted = solve(whorl, CAVITY, ADAPTED, ranks=3)
    plain = solve(whorl, CAVITY, {key: ADAPTED[key] for key in list(ADAPTED)[:-1]})
    misses = [abs(run.line("vertical")["u"].min() + 0.21404) for run in (adapted, plain)]
    assert 30 < adapted.final["cells"] <= 60 and misses[0] < misses[1] / 4
    assert adapted.final["steady_error"] < 1e-6


def test_a_search_that_is_resumed_after_each_iteration_gives_the_same_bits(whorl):
    settings = {**ADAPTED, "adapt.max_level": 1, "solver.tolerance": 1e-3}
    whole = solve(whorl, CAVITY, settings, threads=2)
    for _ in range(whole.summary["steps"]):
        parts = whorl.run(CAVITY, {**settings, "output.wall_limit": 1e-9}, "--resume",
                          output="parts", threads=2, status=None)
    assert parts.summary["status"] == "steady" and parts.final == whole.final


def test_a_finished_search_resumes_for_a_changed_case(whorl):
    solve(whorl, CAVITY, {"flow.viscosity": 0.02, "mesh.cells": "4, 4"}, output="first")
    changed = {"flow.viscosity": 0.01, "mesh.cells": "4, 4"}
    resumed = solve(whorl, CAVITY, changed, "--resume", output="first")
    assert resumed.final["kinetic_energy"] == pytest.approx(
        solve(whorl, CAVITY, changed).final["kinetic_energy"], rel=1e-5)


def test_the_iterations_of_a_coupled_step_grow_with_neither_the_step_nor_the_mesh(whorl):
    counts = [whorl.run(CAVITY, {
        "time.steady": "false", "method.scheme": "coupled", "time.integrator": "bdf1",
        "flow.viscosity": 0.005, "mesh.cells": "4, 4", "mesh.refine": level, "time.step": step,
        "time.end": 2 * step, "solver.tolerance": 1e-4}).final["pressure_iterations"]
        for level, step in [(0, 1), (0, 1000), (2, 1), (2, 1000)]]
    assert max(counts) < 60 and max(counts) < 2.5 * min(counts)

"""Steps with sub-cycled convection, and the terms in single precision that go with them."""
import numpy as np
import pytest

from support.folders import assert_same_results

# Vortices that a stream carries along, and a scalar that is their stream function.
CARRIED = """\
[constants]
a = 0.1
nu = 0.002
[mesh]
lower = 0, 0
upper = 2*pi, 2*pi
cells = 8, 8
periodic = x, y
[flow]
viscosity = nu
[method]
degree = 7
[time]
end = 6
[solver]
tolerance = 1e-5
[initial]
velocity = 1 + a*sin(x)*cos(y), 0.5 - a*cos(x)*sin(y)
[scalar T]
diffusivity = nu
initial = 300 + sin(x)*sin(y)
exact = 300 + sin(x - t)*sin(y - t/2)*exp(-2*nu*t)
[exact]
velocity = 1 + a*sin(x - t)*cos(y - t/2)*exp(-2*nu*t), 0.5 - a*cos(x - t)*sin(y - t/2)*exp(-2*nu*t)
pressure = a^2/4*(cos(2*(x - t)) + cos(2*y - t))*exp(-4*nu*t)
"""
BENT = "x + 0.3*sin(y), y + 0.2*sin(x)"
MESHES = {
    "box": {},
    "curved": {"mesh.map": BENT},
    "hanging": {"refine.where": "abs(x - 3) < 1 && abs(y - 3) < 1", "refine.level": 1},
}

# Streaks and rolls between walls.
CHANNEL = """\
[mesh]
lower = 0, -1, 0
upper = 2*pi, 1, pi
cells = 6, 4, 2
map = x, tanh(1.5*y)/tanh(1.5), z
periodic = x, z
[flow]
viscosity = 1e-3
bulk_velocity = 1, 0, 0
[method]
degree = 5
[time]
end = 5
[solver]
tolerance = 1e-4
[initial]
velocity = 1.5*(1 - y^2), 0.04*(1 - y^2)^2*cos(x + 2*z), 0.08*y*(1 - y^2)*sin(x + 2*z)
[scalar T]
diffusivity = 1e-3
initial = y^2 + 0.1*sin(x)
[boundary walls]
on = ymin, ymax
type = wall
[force walls]
on = ymin, ymax
[probe c]
at = 1, 0.5, 1
"""
SHORT = {"time.long_cfl": 0}


def is_long(result):
    return np.median(result.history["cfl"]) > 1


@pytest.mark.parametrize("mesh", MESHES.values(), ids=MESHES)
def test_long_steps_carry_vortices_and_a_scalar(whorl, mesh):
    result = whorl.run(CARRIED, mesh)
    assert is_long(result) and result.stderr == ""
    assert result.final["error_velocity"] < 1e-4
    assert result.final["error_pressure"] < 1e-4
    assert result.final["error_T"] < 1e-3
    assert np.ptp(result.history["T_mean"]) < 1e-6


def test_long_steps_are_of_second_order(whorl):
    fast = {"constants.a": 0.2, "time.accuracy": 0.1, "mesh.cells": "12, 12"}
    runs = [whorl.run(CARRIED, {**fast, "time.max_step": step}) for step in (0.12, 0.06)]
    assert all(is_long(run) for run in runs)
    for column in ("error_velocity", "error_pressure"):
        assert np.log2(runs[0].final[column] / runs[1].final[column]) > 1.7


def test_strong_vortices_shorten_the_steps_to_keep_the_accuracy(whorl):
    result = whorl.run(CARRIED, {"constants.a": 2})
    assert result.history["cfl"].max() < 3
    assert result.final["error_velocity"] < 1e-3 * 2 * np.pi * np.sqrt(
        2 * result.final["kinetic_energy"])


def test_a_fast_decay_keeps_ordinary_steps(whorl):
    history = whorl.run(CARRIED, {"constants.nu": 1, "constants.a": 0.5, "time.end": 0.85}).history
    assert history["cfl"].max() == pytest.approx(0.4)


LAYER = """\
[mesh]
lower = 0, -1
upper = 2, 1
cells = 8, 8
periodic = x
[solver]
tolerance = 1e-5
[boundary walls]
on = ymin, ymax
type = slip
[probe c]
at = 0.3, 0.01
"""


def test_a_tiny_disturbance_of_a_shear_layer_grows_at_its_rate(whorl):
    layer = {"flow.viscosity": 1e-4, "method.degree": 7, "time.end": 4, "initial.velocity":
             "tanh(10*y) - 5e-4*y*exp(-25*y^2)*sin(pi*x)/pi, -1e-5*exp(-25*y^2)*cos(pi*x)"}
    long, short = (whorl.run(LAYER, {**layer, **steps}).final["c_v"] for steps in ({}, SHORT))
    assert long == pytest.approx(short, rel=0.1)


def test_a_thin_wall_layer_stays_stable(whorl):
    result = whorl.run(LAYER, {
        "mesh.upper": "2*pi, 1", "mesh.cells": "8, 6", "mesh.map": "x, tanh(2*y)/tanh(2)",
        "boundary.walls.type": "wall", "flow.viscosity": 1e-4, "flow.bulk_velocity": "0.985, 0",
        "method.degree": 6, "time.end": 60,
        "initial.velocity": "1 - y^64, 1e-6*sin(999*x*y)*(1 - y^2)"})
    assert is_long(result) and result.history["divergence"].max() < 1e-4


def test_data_that_change_in_time_bound_long_steps(whorl):
    history = whorl.run(CARRIED, {"constants.a": 0, "flow.force": "0.01*cos(2*t), 0",
                                  "probe.c.at": "1, 1"}).history
    assert np.abs(history["c_u"] - 1 - 0.005 * np.sin(2 * history["time"])).max() < 2e-5


@pytest.mark.parametrize("method", [
    {}, {"turbulence.model": "vreman"}, {"turbulence.model": "vms-s"},
    {"method.pressure_degree": 4, "method.stabilization": "none"}, {"solver.backend": "libxsmm"}],
    ids=["lps", "vreman", "vms-s", "taylor-hood", "libxsmm"])
def test_a_channel_has_the_flow_of_short_steps(whorl, method):
    long, short = (whorl.run(CHANNEL, {**method, **steps}) for steps in ({}, SHORT))
    assert is_long(long) and 3 * long.summary["steps"] < short.summary["steps"]
    assert long.final["walls_x"] == pytest.approx(short.final["walls_x"], rel=2e-3)
    for column in ("c_u", "c_v", "c_w", "c_p", "c_T"):
        assert long.final[column] == pytest.approx(short.final[column], abs=1e-3)


def test_threads_ranks_and_a_resumed_run_agree(whorl):
    brief = {"time.end": 2, "method.degree": 4}
    whole = whorl.run(CHANNEL, brief)
    assert whole.history["cfl"].max() > 2
    for options in ({"threads": 2}, {"ranks": 3}):
        other = whorl.run(CHANNEL, brief, **options)
        assert other.final["c_v"] == pytest.approx(whole.final["c_v"], abs=1e-5)
    for _ in range(1, whole.summary["steps"]):
        whorl.run(CHANNEL, {**brief, "output.wall_limit": 1e-9}, "--resume", output="out", status=3)
    assert_same_results(whorl.run(CHANNEL, brief, "--resume", output="out").folder, whole.folder)


@pytest.mark.parametrize("degree", [1, 2, 3, 5, 8, 12])
@pytest.mark.parametrize("stream", ["1, 0", "1, 1"])
def test_sub_steps_are_stable_in_a_stream_without_damping(whorl, degree, stream):
    along, across = stream.split(",")
    history = whorl.run("""
        [mesh]
        lower = 0, 0
        upper = 1, 1
        cells = 4, 4
        periodic = x, y
        [flow]
        viscosity = 0
        [solver]
        tolerance = 1e-4
        [method]
        stabilization = none
        """, {"method.degree": degree, "time.end": 300 / degree**2,
              "initial.velocity": f"{along} + 1e-4*sin(999*x*y), {across} + 1e-4*sin(777*x*y)"}
        ).history
    assert history["cfl"].max() > 8
    assert history["enstrophy"][-1] < history["enstrophy"][0]


@pytest.mark.parametrize("choice", [
    {"time.cfl": 0.4}, {"time.integrator": "bdf3"}, {"time.accuracy": 0},
    {"solver.tolerance": 1e-6}, {"flow.force": "1e-9*T, 0"},
    {"flow.force": "0, 1e-9*sin(x)"}, SHORT])
def test_a_case_that_chooses_its_steps_keeps_them(whorl, choice):
    assert whorl.run(CARRIED, {**choice, "time.end": 3}).history["cfl"].max() < 0.41


def test_the_case_as_it_ran_takes_the_same_steps(whorl):
    first = whorl.run(CARRIED)
    again = whorl.run(first.folder / "case.ini")
    assert is_long(again) and again.final == first.final


@pytest.mark.parametrize("change, cause", [
    ({"solver.tolerance": 1e-8}, "solver.tolerance"),
    ({"method.scheme": "coupled"}, "velocity-correction"),
    ({"flow.viscosity": "1 + x"}, "constant viscosities"),
    ({"scalar.T.source": "sin(x)"}, "the same everywhere"),
    ({"boundary.walls.type": "slip"}, "periodic or walls"),
    ({"time.long_cfl": 1}, "Courant number of 2")])
def test_long_steps_that_cannot_be_had_are_refused(whorl, change, cause):
    result = whorl.check(CHANNEL, {"time.long_cfl": 4, **change}, status=2)
    assert "time.long_cfl" in result.stderr and cause in result.stderr


@pytest.mark.parametrize("change", [
    {}, {"mesh.map": "x, y + 0.1*sin(x), z"}, {"refine.where": "x < 2 && y > 0", "refine.level": 1},
    {"filter.model": "leray"}, {"solver.backend": "plain"},
    {f"scalar.s{k}.{key}": value for k in range(5)
     for key, value in (("diffusivity", 0.01), ("initial", f"sin(x + {k})"))}],
    ids=["box", "curved", "hanging", "leray", "plain", "scalars"])
def test_single_precision_gives_the_terms_of_double(whorl, change):
    fixed = {**change, "time.step": 0.01, "time.end": 0.1, "method.degree": 3}
    single, double = (whorl.run(CHANNEL, {**fixed, "solver.tolerance": tolerance}).final
                      for tolerance in (1e-5, 0.999e-5))
    assert single != double
    assert single["dissipation_stabilization"] == pytest.approx(
        double["dissipation_stabilization"], rel=1e-3)
    for column in (name for name in double if name.startswith("c_")):
        assert single[column] == pytest.approx(double[column], abs=1e-6)


@pytest.mark.parametrize("length, speed, size", [(1e-8, 1e-3, 1), (1e-6, 1e-8, 1e-12),
                                                 (1e7, 1e3, 1e20)])
def test_single_precision_works_in_any_units(whorl, length, speed, size):
    def final(L, U, C):
        result = whorl.run(CHANNEL, {
            "constants.L": L, "constants.U": U, "mesh.lower": "0, -L, 0", "method.degree": 3,
            "mesh.upper": "2*pi*L, L, pi*L", "mesh.map": "x, y + 0.1*L*sin(x/L), z",
            "flow.viscosity": "1e-3*U*L", "flow.bulk_velocity": "U, 0, 0", "time.end": "L/U",
            "initial.velocity": "1.5*U*(1 - (y/L)^2), 0, 0.1*U*sin((x + 2*z)/L)",
            "scalar.T.diffusivity": "1e-3*U*L", "scalar.T.initial": f"{C}*sin(x/L)",
            "probe.c.at": "L, L/2, L"}).final
        loss = result["dissipation_stabilization"] * L / U**3
        return [result["c_w"] / U, result["c_T"] / C, loss]

    assert final(length, speed, size) == pytest.approx(final(1, 1, 1), rel=2e-3)

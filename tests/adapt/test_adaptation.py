"""Runs whose mesh follows the flow."""
import h5py
import numpy as np
import pytest

from support.cases import CHANNEL, VORTEX, WAVY
from support.methods import EVERY_METHOD
from support.whorl import ROOT

TRAVELLING = ROOT / "cases/travelling-vortex.ini"
SWEEPING = {"adapt.indicator": "sin(x + 9*t) > 0.8 && y < 2", "adapt.tolerance": 0.5,
            "adapt.max_level": 1, "adapt.margin": 0}


def fixed_mesh(case):
    before, _, rest = case.partition("[adapt]")
    return before + rest[rest.index("["):]


def final_cells(result):
    """Each cell's level and centre."""
    with h5py.File(result.folder / "checkpoint.h5") as file:
        levels = file["cells"][:, 1]
        return levels, file["coordinates"][:].reshape(len(levels), 2, -1).mean(axis=2)


def test_a_vortex_keeps_the_error_of_the_fine_mesh(whorl):
    short = {"time.end": 0.06, "method.degree": 3, "time.step": 1e-3, "output.history_every": 50}
    fine = whorl.run(fixed_mesh(TRAVELLING.read_text()), {**short, "mesh.refine": 3})
    for indicator, tolerance in (("error", 1e-4), ("vorticity", 0.3)):
        result = whorl.run(TRAVELLING,
                           {**short, "adapt.indicator": indicator, "adapt.tolerance": tolerance})
        assert (result.history["error_velocity"] < 2 * fine.history["error_velocity"]).all()
        assert result.summary["max"]["cells"] < fine.final["cells"] / 5
        levels, centres = final_cells(result)  # as adapted at t = 0.05
        assert centres[levels == 3].mean(axis=0) == pytest.approx([0.05, 0], abs=0.02)


@EVERY_METHOD
def test_every_method_nears_its_fine_solution(whorl, method):
    method = {**method, "time.end": 0.1}
    coarse, fine = (whorl.run(fixed_mesh(WAVY), {**method, "mesh.refine": level}).line("across")
                    for level in (0, 2))
    line = whorl.run(WAVY, {**method, "adapt.max_cells": 100}).line("across")
    assert abs(line["v"] - fine["v"]).max() < 0.1 * abs(coarse["v"] - fine["v"]).max()


def test_the_order_in_time_holds(whorl):
    """The vortex rides on a stream, and the mesh changes after every second step."""
    u = "1 + sin(x - t)*cos(y)*exp(-0.2*t), -cos(x - t)*sin(y)*exp(-0.2*t)"
    settings = {**SWEEPING, "adapt.every": 2, "method.degree": 9, "time.end": 0.24,
                "initial.velocity": u, "exact.velocity": u, "solver.tolerance": 1e-11,
                "output.history_every": 4}
    results = [whorl.run(VORTEX, {**settings, "time.step": step}) for step in (0.008, 0.004)]
    assert len(set(results[1].history["cells"])) > 1
    assert results[0].final["error_velocity"] > 6.5 * results[1].final["error_velocity"]


@pytest.mark.parametrize("indicator", ["error", "vorticity", "exp(-9*((x - 4*t)^2 + y^2))"])
def test_the_budget_is_kept_and_used(whorl, indicator):
    settings = {"adapt.indicator": indicator, "adapt.max_cells": 150, "adapt.max_level": 4,
                "adapt.every": 1, "output.history_every": 1, "time.step": 1e-3, "time.end": 0.02}
    cells = whorl.run(WAVY, settings, output="out").history["cells"]
    assert 100 < cells.min() and cells.max() <= 150
    smaller = {**settings, "adapt.max_cells": 12, "adapt.every": 7, "time.end": 0.021}
    assert whorl.run(WAVY, smaller, "--resume", output="out").final["cells"] <= 12


def test_a_symmetric_flow_gets_the_same_mesh_on_any_ranks(whorl):
    settings = {"adapt.max_cells": 150, "adapt.every": 2, "adapt.margin": 0, "method.degree": 3,
                "mesh.cells": "6, 6"}
    meshes = [final_cells(whorl.run(VORTEX, settings, ranks=ranks))[0] for ranks in (1, 3)]
    assert meshes[0].max() > 0 and list(meshes[0]) == list(meshes[1])


def test_an_indicator_that_wavers_causes_no_flicker(whorl):
    settings = {"adapt.indicator": "(1 + 0.3*cos(100*pi*t))*exp(-x)", "adapt.tolerance": 0.5,
                "adapt.every": 1, "adapt.max_level": 2}
    cells = whorl.run(CHANNEL, settings).history["cells"]
    assert 8 < cells[0] == cells.min() == cells.max() < 128


def test_the_margin(whorl):
    point = {"adapt.indicator": "abs(x - 0.01) + abs(y - 0.01) < 0.03", "adapt.tolerance": 0.5,
             "adapt.max_level": 3, "time.end": 1e-3, "time.step": 1e-3}
    reach = {}
    for name, settings in {0: {"adapt.margin": 0}, 4: {"adapt.margin": 4},
                           "slow": {"adapt.every": 1}, "fast": {"adapt.every": 1500}}.items():
        levels, centres = final_cells(whorl.run(CHANNEL, {**point, **settings}))
        reach[name] = centres[levels == 3, 0].max() + 1 / 32
    assert reach[0] == pytest.approx(2 / 16) and reach[4] == pytest.approx(6 / 16)
    assert reach[0] < reach["slow"] < 1500 * 1e-3 * 0.25 < reach["fast"]


def test_the_mesh_of_the_case_is_never_coarsened(whorl):
    region = {"refine.a.where": "x < 0.2", "refine.a.level": 2, "mesh.refine": 1}
    passing = {"adapt.indicator": "t < 0.015", "adapt.tolerance": 0.5, "adapt.max_level": 3,
               "adapt.every": 2, "time.step": 0.005, "time.end": 0.05}
    cells = whorl.run(CHANNEL, {**region, **passing}).history["cells"]
    assert cells[0] == 512 and cells[-1] == whorl.run(CHANNEL, region).final["cells"]


def test_forces_show_no_lasting_jump(whorl):
    """The cells at a curved wall split after step 20 and merge after step 40."""
    settings = {"method.degree": 6, "mesh.cells": "8, 4", "time.step": 0.002, "time.end": 0.12,
                "output.history_every": 1, "flow.viscosity": 0.05, "solver.tolerance": 1e-7,
                "output.fields_every": 0}
    plain = whorl.run(fixed_mesh(WAVY), settings).history
    passing = {"adapt.indicator": "y < 0.1 && x < 1 && abs(t - 0.04) < 0.01", "adapt.every": 20,
               "adapt.max_cells": 200, "adapt.max_level": 1}
    adapted = whorl.run(WAVY, {**settings, **passing}).history
    assert adapted["cells"][20] < adapted["cells"][21] > adapted["cells"][41]
    gap = np.hypot(*(adapted[name] - plain[name] for name in ("ymin_x", "ymin_y")))
    gap /= plain["ymin_x"]
    print("relative gaps in the force:", gap[[21, 25, 30, 40, 41, 45, 50, 60]])
    assert gap[30:41].max() < 1e-3 and gap[50:].max() < 1e-3


def test_memory_is_flat(whorl):
    settings = {**SWEEPING, "adapt.indicator": "sin(100*pi*(t + 0.005))*(x - 3) > 2",
                "adapt.every": 1, "method.degree": 2, "statistics.start": 0}
    # A process inherits the peak of the one that it replaces, so a shell starts it as a child.
    few, many = (whorl.run(VORTEX, {**settings, "time.end": n * 0.01},
                           wrapper=["sh", "-c", '"$@"; exit $?', "sh"]) for n in (50, 500))
    print("peaks:", few.summary["peak_memory_bytes"], many.summary["peak_memory_bytes"])
    assert many.summary["min"]["cells"] > 16
    assert many.summary["peak_memory_bytes"] < few.summary["peak_memory_bytes"] + 1e6


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_fault_that_finer_cells_show_ends_the_run_in_order(whorl, ranks):
    settings = {"mesh.map": "x - 0.1*exp(-2000*(x - 1.62)^2), y", "adapt.indicator": "t > 0.01",
                "adapt.tolerance": 0.5, "adapt.every": 2}
    result = whorl.run(CHANNEL, settings, ranks=ranks, status=1)
    assert "inverted" in result.stderr and result.summary["cells"] == result.final["cells"]
    assert result.series[-1][0] == result.final["time"] > 0


@pytest.mark.parametrize("settings, words", [
    ({"adapt.every": 5}, "needs 'tolerance', 'max_cells' or both"),
    ({"adapt.max_cells": 7}, "below the 8 cells"),
    ({"adapt.max_cells": 99, "adapt.max_level": 1, "mesh.refine": 1}, "must exceed"),
    ({"adapt.max_cells": 99, "adapt.indicator": "vorticty"}, "did you mean 'vorticity'"),
    ({"adapt.max_cells": 99, "adapt.indicator": "x, y"}, "needs one value"),
    ({"adapt.max_cells": 99, "adapt.indicator": "1/x"}, "not finite"),
])
def test_mistakes(whorl, settings, words):
    assert words in whorl.check(CHANNEL, settings, status=2).stderr


@pytest.mark.parametrize("column, drive", [("a_p", {}),
                                           ("bulk_force_x", {"flow.bulk_velocity": "0.8, 0"})])
def test_a_new_mesh_does_not_make_crank_nicolson_ring(whorl, column, drive):
    """The mesh changes once, in the sixth step, beside the probe."""
    history = whorl.run(WAVY, {
        "time.integrator": "crank-nicolson", "method.pressure_degree": 2, "time.end": 0.1,
        "adapt.indicator": "t > 0.02 && abs(x - 0.7) < 0.3", "adapt.tolerance": 0.5,
        "adapt.max_level": 1, "adapt.every": 5, "output.history_every": 1, **drive}).history
    assert len(set(history["cells"])) == 2
    assert abs(np.diff(history[column][-8:], 4)).max() < 1e-2

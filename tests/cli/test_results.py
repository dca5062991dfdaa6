"""history.csv, summary.json, lines and case.ini."""
import math

import numpy as np
import pytest

from support.cases import CHANNEL, VORTEX

MEASURED = CHANNEL + """\
[exact]
velocity = y*(1 - y), 0
pressure = 1000 - x
[force drag]
on = ymin, ymax
scale = 3
[probe a]
at = 0.3, 0.2
[probe corner]
at = 2, 1
[line across]
from = 1, -0.25
to = 1, 1
points = 6
"""


@pytest.mark.parametrize("threads, ranks", [(1, 1), (2, 3)])
def test_measurements_of_a_known_flow(whorl, threads, ranks):
    result = whorl.run(MEASURED, threads=threads, ranks=ranks, output="new/folder with spaces")
    final, line = result.final, result.line("across")
    assert list(result.history) == """step time dt cfl cells kinetic_energy enstrophy divergence
        error_velocity error_velocity_gradient error_pressure drag_x drag_y a_u a_v a_p
        corner_u corner_v corner_p dissipation_viscous dissipation_model dissipation_stabilization
        dissipation_wall power friction_velocity velocity_iterations pressure_iterations""".split()
    assert max(final[name] for name in final if name.startswith("error")) < 1e-7
    assert final["drag_x"] == pytest.approx(3 * 2 * 2 * 0.5)
    assert final["a_u"] == pytest.approx(0.16)
    assert final["a_p"] - final["corner_p"] == pytest.approx(1.7)
    assert list(line) == ["x", "y", "u", "v", "p"]
    assert list(line["y"]) == [-0.25, 0, 0.25, 0.5, 0.75, 1]
    assert np.isnan([line[name][0] for name in "uvp"]).all()
    assert line["u"][1:] == pytest.approx((line["y"] * (1 - line["y"]))[1:], abs=1e-8)
    assert (result.summary["threads"], result.summary["ranks"]) == (threads, ranks)


def test_columns_in_3d(whorl):
    result = whorl.run("""
        [mesh]
        lower = 0, 0, 0
        upper = 1, 1, 1
        cells = 2, 2, 2
        periodic = x, z
        [flow]
        viscosity = 1
        bulk_velocity = 0, 0, 1
        [time]
        end = 0.02
        step = 0.01
        [initial]
        velocity = 0, 0, 6*y*(1 - y)
        [boundary ymin]
        type = wall
        [boundary ymax]
        type = wall
        [force ymin]
        [probe middle]
        at = 0.5, 0.5, 0.5
        [line up]
        from = 0, 0, 0
        to = 1, 1, 1
        """)
    line = result.line("up")
    assert result.final["bulk_force_z"] == pytest.approx(12, rel=1e-3)
    assert result.final["ymin_z"] == pytest.approx(6, rel=1e-3)
    assert result.final["middle_w"] == pytest.approx(1.5, rel=1e-3)
    assert list(line) == list("xyzuvwp")
    assert line["w"] == pytest.approx(6 * line["y"] * (1 - line["y"]), abs=1e-3)


def test_the_summary_agrees_with_the_history_to_the_bit(whorl):
    result = whorl.run(VORTEX)
    summary, history = result.summary, result.history
    assert [summary[key] for key in ("status", "steps", "cells", "nodes")] == \
        ["finished", 10, 16, 24**2]
    assert list(history["step"]) == list(range(11)) and history["time"][-1] == 0.1
    assert summary["final"] == {name: column[-1] for name, column in history.items()}
    assert summary["min"] == {name: column.min() for name, column in history.items()}
    assert summary["max"] == {name: column.max() for name, column in history.items()}
    assert summary["iterations"]["pressure"] == history["pressure_iterations"][1:].mean()
    assert sum(summary["seconds"].values()) == pytest.approx(summary["wall_seconds"])
    assert summary["peak_memory_bytes"] > 1e6 and summary["backend"] == "auto"
    assert summary["final"]["kinetic_energy"] == pytest.approx(math.exp(-0.04) / 4, rel=1e-5)


def test_a_sparse_history_has_the_first_and_last_states(whorl):
    assert list(whorl.run(CHANNEL, {"output.history_every": 4}).history["step"]) == [0, 4, 8, 10]


def test_what_is_not_a_number_is_null(whorl):
    result = whorl.run(CHANNEL, {"exact.pressure": "sqrt(0.055 - t)*x"})
    assert "error_velocity" not in result.history
    assert np.isnan(result.history["error_pressure"][-1])
    assert result.final["error_pressure"] is None
    assert result.summary["max"]["error_pressure"] == result.history["error_pressure"][:6].max()


def test_a_steady_run_stops_early(whorl):
    result = whorl.run(CHANNEL, {"time.end": 100, "time.steady_tolerance": 1e-6})
    assert result.summary["status"] == "steady"
    assert result.series[-1][0] == result.final["time"] < 1


def test_the_recorded_case_gives_the_same_results(whorl):
    first = whorl.run(VORTEX, {"method.degree": 3})
    second = whorl.run(first.folder / "case.ini")
    for name in ("history.csv", "case.ini", "fields/000000.hdf"):
        assert (first.folder / name).read_bytes() == (second.folder / name).read_bytes()


@pytest.mark.parametrize("settings, times", [
    ({}, [0.1]),
    ({"output.fields_every": 0.03}, [0, 0.03, 0.06, 0.09, 0.1]),
    ({"output.fields_every": 0.025}, [0, 0.03, 0.05, 0.08, 0.1]),
    ({"output.fields_every": 0.3, "time.end": 0.9, "time.cfl": 0.4}, [0, 0.3, 0.6, 0.9]),
    ({"output.fields_every": 1e-300, "time.end": 0.02}, [0, 0.01, 0.02]),
    ({"output.fields_every": 1e300}, [0, 0.1]),
])
def test_the_times_of_the_fields(whorl, settings, times):
    result = whorl.run(CHANNEL, settings)
    assert [time for time, _ in result.series] == pytest.approx(times, abs=1e-15)
    assert [path for _, path in result.series] == sorted((result.folder / "fields").iterdir())

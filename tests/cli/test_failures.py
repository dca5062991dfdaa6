"""Bad input stops before anything is written; a failed run says why and keeps its results."""
import numpy as np
import pytest

from support.cases import CHANNEL, VORTEX
from support.folders import contents

RANKS = pytest.mark.parametrize("ranks", [1, 3])

MISTAKES = {
    "unknown key": (CHANNEL.replace("degree", "degre"), "flow.ini:8: ", "'degree'"),
    "repeated key": (CHANNEL + "tolerance = 1e-3\n", "flow.ini:23: ", "'tolerance'"),
    "missing key": (CHANNEL.replace("viscosity = 0.5\n", ""), "flow.ini:5: ", "'viscosity'"),
    "no condition": (CHANNEL.replace("ymin, ymax", "ymin"), "flow.ini:4: ", "'ymax' has no"),
    "inverted cell": (CHANNEL.replace("[flow]", "map = x - exp(-200*(x - 1.7)^2)/3, y\n[flow]"),
                      "flow.ini:5: ", ") is inverted"),
    "probe outside": (CHANNEL + "[probe far]\nat = 2.01, 0.5\n", "flow.ini:24: ", "'far' lies out"),
    "infinite data": (CHANNEL.replace("y*(1 - y)", "1/(x - 2)", 1), "flow.ini:13: ", "finite"),
    "too large": (CHANNEL.replace("[flow]", "refine = 18\n[flow]"), "flow.ini:5: ", "GB of memory"),
}


@RANKS
@pytest.mark.parametrize("mistake", MISTAKES)
def test_bad_input(whorl, mistake, ranks):
    case, place, words = MISTAKES[mistake]
    result = whorl.run(case, ranks=ranks, status=2)
    assert result.stderr.startswith(place) and words in result.stderr
    lines = result.stderr.splitlines()
    assert len(set(lines)) == len(lines)
    assert not result.folder.exists()
    if ranks == 1:
        assert whorl.check(case, status=2).stderr == result.stderr


def test_a_column_cannot_be_named_twice(whorl):
    settings = {"flow.bulk_velocity": "1, 0", "mesh.periodic": "x", "force.bulk_force.on": "ymin",
                "boundary.walls.on": "ymin, ymax", "boundary.walls.type": "wall"}
    assert "another name" in whorl.check(VORTEX, settings, status=2).stderr


def assert_failed_once(result, cause):
    assert result.stderr.count(cause) == 1
    assert result.summary["status"] == "failed"
    assert cause in result.summary["message"]


@RANKS
def test_divergence(whorl, ranks):
    settings = {"flow.viscosity": 1e-6, "time.step": 1, "time.end": 500, "output.history_every": 99,
                "initial.velocity": "2 + sin(y), sin(2*x)"}
    result = whorl.run(VORTEX, settings, ranks=ranks, status=1)
    assert_failed_once(result, "diverged")
    assert "time.step" in result.stderr
    assert list(result.history["step"]) == [0, result.summary["steps"]]
    assert np.isfinite(result.history["kinetic_energy"]).all()
    assert [time for time, _ in result.series] == [result.final["time"]]


@RANKS
def test_a_stalled_solver(whorl, ranks):
    slivers = {"mesh.map": "x + 1e5*y, y", "mesh.cells": "3, 3", "method.degree": 3}
    result = whorl.run(CHANNEL, slivers, ranks=ranks, status=1)
    assert_failed_once(result, "stalled")


@RANKS
def test_data_that_turn_infinite_on_one_rank(whorl, ranks):
    settings = {"flow.force": "t > 0.035 && x > 1.9 && y > 0.6 ? sqrt(-1) : 0, 0"}
    result = whorl.run(CHANNEL, settings, ranks=ranks, status=1)
    assert_failed_once(result, "finite")
    assert list(result.history["step"]) == [0, 1, 2, 3]


def file_limit(size):
    """Stands in for a full disk. MPI's shared memory is a file too, which is kept out of it."""
    return dict(wrapper=["prlimit", f"--fsize={size}"], env={"PMIX_MCA_gds": "hash"})


@RANKS
def test_fields_that_do_not_fit(whorl, ranks):
    settings = {"mesh.refine": 5, "time.end": 1e-4, "time.step": 1e-4, "solver.tolerance": 1e-3}
    result = whorl.run(CHANNEL, settings, ranks=ranks, status=1, **file_limit(4_500_000))
    assert_failed_once(result, "cannot write run1/fields/000000.hdf: File too large")
    assert not list((result.folder / "fields").iterdir())
    assert list(result.history["step"]) == [0, 1]


def test_a_history_that_does_not_fit_keeps_whole_rows(whorl):
    result = whorl.run(CHANNEL, {"time.end": 5}, status=1, **file_limit(8000))
    assert_failed_once(result, "cannot write run1/history.csv: File too large")
    assert len(result.history["step"]) > 20
    assert (result.folder / "history.csv").read_text().endswith("\n")


@RANKS
def test_earlier_results_are_replaced_only_on_request(whorl, ranks):
    line = {"line.a.from": "0, 0", "line.a.to": "1, 1", "output.fields_every": 0.05}
    folder = whorl.folder / "out"
    (folder / "fields").mkdir(parents=True)
    for name in ("notes.txt", "fields/mine.hdf"):
        (folder / name).write_text("mine")
    whorl.run(CHANNEL, line, output="out")
    before = contents(folder)
    refusal = whorl.run(CHANNEL, output="out", ranks=ranks, status=2).stderr
    assert refusal.count("--overwrite") == 1
    whorl.run(CHANNEL, {"probe.a.at": "9, 9"}, "--overwrite", output="out", status=2)
    assert contents(folder) == before
    whorl.run(CHANNEL, {}, "--overwrite", output="out", ranks=ranks)
    assert set(before) - set(contents(folder)) == {"line_a.csv", "fields/000001.hdf",
                                                   "fields/000002.hdf"}


def test_results_never_replace_their_case(whorl):
    (whorl.folder / "case.ini").write_text(CHANNEL)
    result = whorl("run", "case.ini", "--output", ".", "--overwrite", status=2)
    assert "would replace this case file" in result.stderr
    assert (whorl.folder / "case.ini").read_text() == CHANNEL


@pytest.mark.parametrize("output", ["flow.ini", "flow.ini/deeper"])
def test_a_file_is_no_folder(whorl, output):
    assert "Not a directory" in whorl.run(CHANNEL, output=output, status=2).stderr

"""When the report is written, and what it says of runs and of damaged folders."""
import json
import re
import signal
import time

import numpy as np
import pytest

from support.cases import CHANNEL, VORTEX, WAVY
from support.folders import contents
from support.page import Page, text_of


def report(whorl, folder, **options):
    result = whorl("report", folder, **options)
    assert result.stderr == ""
    return Page(folder)


def test_a_finished_run(whorl):
    result = whorl.run(WAVY, {"time.end": 0.05})
    page = Page(result.folder)
    assert page.status == "finished"
    assert (page.tiles["Steps"], page.tiles["Cells"]) == ("10", str(result.summary["cells"]))
    for title, name in [("Kinetic energy", "kinetic_energy"), ("Force ymin_x", "ymin_x"),
                        ("Energy budget", "dissipation_viscous"), ("Probes: v", "a_v"),
                        ("Cells", "cells")]:
        times, values = page.curve(title, name)
        assert times == pytest.approx(result.history["time"], abs=1e-4)
        assert values == pytest.approx(result.history[name], abs=np.ptp(values) / 100 or 0.1)
    assert len(page.curve("Iterations", "pressure_iterations")[0]) == len(times) - 1
    distance, u = page.curve("Velocity", "u")
    assert distance == pytest.approx(np.linspace(0, 0.8, 9), abs=1e-3)
    assert u == pytest.approx(result.line("across")["u"], abs=5e-3)
    assert {"Reynolds stresses", "Step size"} <= set(page.figures)
    assert page.root.find(".//pre").text == (result.folder / "case.ini").read_text()
    costs = page.root.find(".//table[@class='costs']")
    assert costs[0][0].text == max(result.summary["seconds"], key=result.summary["seconds"].get)
    assert sum(float(row[2].text[:-1]) for row in costs) == pytest.approx(100, abs=1)
    assert report(whorl, result.folder).source == page.source


@pytest.mark.parametrize("settings, status, exit_status, words", [
    ({"time.steady_tolerance": 1}, "steady", 0, "Velocity magnitude"),
    ({"output.wall_limit": 1e-9}, "interrupted", 3, "--resume"),
    ({"flow.force": "t > 0.035 ? sqrt(-1) : 0, 0"}, "failed", 1, "finite")])
def test_every_ending(whorl, settings, status, exit_status, words):
    page = Page(whorl.run(CHANNEL, settings, status=exit_status).folder)
    assert page.status == status and words in text_of(page.root)


def test_errors_on_ranks(whorl):
    result = whorl.run(VORTEX, ranks=2)
    values = Page(result.folder).curve("Errors", "error_velocity_gradient")[1]
    assert values == pytest.approx(result.history["error_velocity_gradient"], rel=0.02)


def test_during_a_run_and_after_a_kill(whorl):
    folder = whorl.folder / "out"
    history = folder / "history.csv"
    with whorl.start("run", *whorl.case(CHANNEL, {"time.end": 1e6}), "--output", folder) as run:
        try:
            while not history.exists() or history.read_text().count("\n") < 2:
                assert run.poll() is None
                time.sleep(0.02)
            run.send_signal(signal.SIGSTOP)
            page = report(whorl, folder)
        finally:
            run.kill()
    assert page.status == "running" and "Kinetic energy" in page.figures
    assert "results so far" in page.notes and "no field file or checkpoint to draw" in page.notes
    assert report(whorl, folder).status == "unfinished"


def test_a_report_that_cannot_be_written_costs_nothing_else(whorl):
    limit = dict(wrapper=["prlimit", "--fsize=60000"], env={"PMIX_MCA_gds": "hash"})
    settings = {f"probe.p{i}.at": f"1, {i / 40}" for i in range(40)}
    result = whorl.run(CHANNEL, settings, status=1, **limit)
    assert result.stderr == "cannot write run1/report.html: File too large\n"
    assert result.summary["status"] == "finished" and len(result.series) == 1
    assert not list(result.folder.glob("report*"))
    report(whorl, result.folder)
    before = contents(result.folder)
    whorl("report", result.folder, status=1, **limit)
    assert contents(result.folder) == before


@pytest.mark.parametrize("name, words", [(".", "no results here"), ("absent", "No such file")])
def test_a_folder_without_results_is_refused(whorl, name, words):
    assert words in whorl("report", name, status=2).stderr
    assert not list(whorl.folder.iterdir())


def test_damaged_files_are_named_and_the_rest_is_shown(whorl):
    folder = whorl.run(CHANNEL, {"output.fields_every": 0.05}).folder
    for name in ("summary.json", "checkpoint.h5", "fields/000002.hdf"):
        (folder / name).write_bytes((folder / name).read_bytes()[:700])
    rows = (folder / "history.csv").read_text().splitlines(True)
    (folder / "history.csv").write_text("".join([*rows[:3], "1,x\n", *rows[3:]])[:-2])
    (folder / "line_a.csv").write_bytes(bytes(range(256)))
    (folder / "profile.csv").write_text("")
    (folder / "case.ini").unlink()
    page = report(whorl, folder)
    assert (page.status, page.tiles["Steps"]) == ("unknown", "9")
    for words in ["summary.json cannot", "checkpoint.h5 is damaged", "000002.hdf is damaged",
                  "t = 0.05, from fields/000001.hdf", "history.csv that are left out: 1.",
                  "line_a.csv is not plotted", "profile.csv is not plotted", "case.ini cannot"]:
        assert words in page.notes


def test_odd_and_unknown_columns(whorl):
    (whorl.folder / "history.csv").write_text(
        "step,time,gaps,none,constant,huge,tiny,error_a\n0,0,1,nan,7,1e308,1e-320,0\n"
        "1,1,inf,nan,7,-9e299,0,1e-9\n2,2,3,-inf,7,9e299,5e-324,1e-3\n")
    (whorl.folder / "profile_wall_units.csv").write_text("y_plus,u\n0,0\n1,1\n10,9\n1000,22\n")
    (whorl.folder / "summary.json").write_text(json.dumps({"status": "new", "seconds": [1]}))
    page = report(whorl, whorl.folder)
    assert page.curve("gaps", "gaps")[1] == pytest.approx([1, 3], abs=0.01)
    assert page.curve("constant", "constant")[1] == pytest.approx([7] * 3, abs=0.01)
    assert page.curve("Errors", "error_a")[1] == pytest.approx([1e-9, 1e-3], rel=0.02)
    assert page.curve("Velocity", "u")[0] == pytest.approx([1, 10, 1000], rel=0.02)
    assert "no finite values" in text_of(page.figures["none"])
    assert "values of gaps are not finite" in page.notes
    for title in ("huge", "tiny"):
        assert len(page.figures[title].findall(".//text")) > 5
    assert not re.search("nan|inf", " ".join(path.get("d") for path in page.root.iter("path")))


def test_a_long_history_keeps_its_extremes_and_its_long_steps(whorl):
    early = [f"{i},{i % 2},0\n" for i in range(10)]
    late = [f"{10 + i / 10000},0,{i % 3}\n" for i in range(200_000)]
    late[77_777], late[77_778] = "17.7777,5,0\n", "17.7778,-3,0\n"
    early[1] = "1,1,900\n"
    (whorl.folder / "history.csv").write_text("".join(["time,a,c_x\n", *early, *late]))
    page = report(whorl, whorl.folder)
    assert len(page.source) < 50_000
    times, values = page.curve("a", "a")
    assert values[:10] == pytest.approx([0, 1] * 5, abs=0.02)
    assert (values.max(), values.min()) == pytest.approx((5, -3), abs=0.02)
    assert (times[values.argmax()], times[-1]) == pytest.approx((17.78, 30), abs=0.03)
    assert "start is off the scale" in text_of(page.figures["Force c_x"])

"""The shipped cases, and the measures and verdicts of `make validate`."""
import sys

import numpy as np
import pytest

from support.whorl import PROGRAM, ROOT
from validation import __main__ as command
from validation.channel import deviation, stress_defect
from validation.steps import eddy_centres

SMALL = {"mesh.cells": "2, 2", "time.end": 1}


@pytest.mark.parametrize("case", sorted((ROOT / "cases").glob("*.ini")), ids=lambda path: path.stem)
def test_shipped_case_is_valid(whorl, case):
    taylor_hood = "pressure_degree" in case.read_text()
    assert "Method: Q" in whorl.check(case, {} if taylor_hood else {"method.degree": 2}).stdout


def test_deviation_is_the_papers_norm():
    y = np.linspace(0, 180, 50)
    dns = {"y_plus": y, "u": y}
    assert deviation({"y_plus": y[5:], "u": 1.1 * y[5:]}, dns, "u") == pytest.approx(0.1)
    assert deviation({"y_plus": y, "u": y + 1}, dns, "u", 90) == pytest.approx(
        np.sqrt(90 / ((180**3 - 90**3) / 3)), rel=1e-3)


def test_total_stress_needs_both_parts():
    y = np.linspace(0, 100, 30)
    half_laminar = {"y_plus": y, "u": (y - y**2 / 200) / 2, "uv": -(1 - y / 100) / 2}
    assert stress_defect(half_laminar) < 1e-12
    assert stress_defect({**half_laminar, "uv": 0 * y}) > 0.45


@pytest.mark.parametrize("second, centres", [(0, [12]), (0.005, [12]), (0.5, [8, 12])])
def test_eddies_are_counted(second, centres):
    x, y = np.linspace(4, 20, 161), np.linspace(0, 2, 40)[:, None]
    u = (y - 1) * (np.exp(-(x - 12)**2) + second * np.exp(-(x - 8)**2))
    assert eddy_centres(x, u) == pytest.approx(centres)


def test_a_miss_fails_and_absent_dns_is_said(tmp_path, monkeypatch, capsys):
    def validate(cells, *flags, settings=SMALL):
        def experiment(page):
            page.near("cells", page.run("a", "cavity.ini", settings).summary["cells"], cells, 0.1)
            assert page.dns_table("chan180.means") is None
        monkeypatch.setitem(command.EXPERIMENTS, "cylinder", experiment)
        monkeypatch.setattr(sys, "argv", ["", "cylinder", f"--program={PROGRAM}",
                                          f"--folder={tmp_path}", *flags])
        return command.main(), capsys.readouterr().out

    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    status, text = validate(4)
    assert status == 0 and "running a" in text and "no DNS folder" in text
    status, text = validate(5, "--reuse")
    assert status == 1 and "MISS" in text and "running a" not in text
    status, text = validate(4, "--reuse", settings={"time.end": -1})
    assert status == 1 and "ended with status 2" in text

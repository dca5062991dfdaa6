"""A quick sample of `make test-stability`."""
import os
import subprocess
import sys

import pytest

from support.whorl import PROGRAM, ROOT, TIMEOUT


def measure(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "stability", "--jobs", "1", "--all", "--library",
         PROGRAM.parent / "libwhorl.so", *arguments], env={**os.environ, "PYTHONPATH": "tests"},
        cwd=ROOT, capture_output=True, text=True, timeout=TIMEOUT)


@pytest.mark.parametrize("seeds", ["0-7", "8-15"])
def test_no_disturbance_grows(seeds):
    result = measure(seeds)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("; stable") >= 6


def test_no_disturbance_grows_on_meshes_that_whorl_splits():
    result = measure("10000-10002", "10012")
    assert result.returncode == 0 and result.stdout.count("; stable") == 4, result.stdout


@pytest.mark.parametrize("case", [
    ["1209", "--set", "flow.force=0,0", "--set", "method.scheme=velocity-correction"],
    ["1509"], ["1365"],
    ["1816", "--set", "method.degree=6", "--set", "time.step=1e-3", "--set", "flow.force=",
     "--set", "filter.model=", "--set", "filter.indicator=", "--set", "filter.divergence_free="],
    ["1209", "--set", "mesh.map=x,y/2", "--set", "flow.viscosity=1e-6", "--set", "method.degree=2",
     "--set", "method.scheme=velocity-correction",
     "--set", "flow.force=1e6*(y>0.4)*(1-u),-1e6*(y>0.4)*v"]],
    ids=["needle triangles", "long wavy cells", "drag ends on a hanging face",
         "an outflow meets a pressure boundary",
         "drag ends in a distorted cell"])
def test_no_disturbance_grows_in_the_hardest_cases(case):
    result = measure(*case)
    assert result.returncode == 0 and "; stable" in result.stdout, result.stdout + result.stderr


def test_steps_past_the_limit_are_found_out():
    result = measure("0-15", "--only", "2D velocity-correction uniform", "--set", "time.cfl=1.2",
                     "--set", "flow.viscosity=1e-5")
    assert result.returncode == 1
    assert "; stable" not in result.stdout and "radius" in result.stdout

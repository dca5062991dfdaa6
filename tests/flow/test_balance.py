"""A closed domain must let out what it lets in, whatever the discretisation makes of the data."""
import re

import pytest

# The velocities are on lines 13 and 16, and the inflow is 1.
DUCT = """\
[mesh]
lower = 0, 0
upper = 2, 1
cells = 2, 1
[flow]
viscosity = 1
[method]
degree = 2
[time]
end = 100
[boundary xmin]
type = velocity
velocity = {}
[boundary xmax]
type = velocity
velocity = {}
[boundary walls]
on = ymin, ymax
type = wall
"""
SOLID = {"mesh.lower": "0, 0, 0", "mesh.upper": "2, 1, 1", "mesh.cells": "2, 1, 1",
         "boundary.walls.on": "ymin, ymax, zmin, zmax"}


def reported(result):
    """The line, the time, the inflow and the outflow."""
    found = re.fullmatch(r"flow.ini:(\d+): at t = (\S+) the boundaries let (\S+) flow in and (\S+) "
                         r"out, .* type = outflow\n", result.stderr)
    assert found, result.stderr
    return [float(word) for word in found.groups()]


@pytest.mark.parametrize("inlet, outlet, settings, expected", [
    ("1, 0", "0, 0", {}, [13, 0, 1, 0]),
    ("1, 0", "6.3*y*(1 - y), 0", {}, [16, 0, 1, 1.05]),
    ("1, 0", "1, 0", {"mesh.map": "-x, y*(1 + x)"}, [16, 0, 3, 1]),
    ("1, 0, 0", "y*z, 0, 7", SOLID, [13, 0, 1, 0.25]),
    ("0, 1, 0", "0, 2, 0", {**SOLID, "boundary.xmin.on": "ymin", "boundary.xmax.on": "ymax",
                            "boundary.walls.on": "xmin, xmax, zmin, zmax"}, [16, 0, 2, 4])])
def test_an_imbalance_is_refused(whorl, inlet, outlet, settings, expected):
    assert reported(whorl.check(DUCT.format(inlet, outlet), settings, status=2)) == expected


def test_a_run_refuses_a_later_imbalance_before_it_starts(whorl):
    case = DUCT.format("1, 0", "t > 70 && t < 70.5 ? 2 : 1, 0")
    result = whorl.run(case, ranks=3, status=2)
    assert reported(result) == [16, pytest.approx(70.25, abs=0.25), 1, 2]
    assert not result.folder.exists()
    assert whorl.check(case, status=2).stderr == result.stderr


@pytest.mark.parametrize("inlet, outlet, settings", [
    ("1, 0", "6*y*(1 - y), 0", {}),  # the walls take the plug's corners
    ("sin(pi*t), 0", "abs(y - 0.47) < 0.1 ? 5*sin(pi*t) : 0, 0", {}),
    ("1, 0, 0", "abs(y - 0.47) < 0.1 && z < 0.4 ? 12.5 : 0, 0, 0", SOLID),
    ("0, -3", "1, 0", {"mesh.map": "x + y^2/3, y"}),
    ("0.3, 1", "0, 0", {"mesh.map": "x + 0.3*y, y"})])  # a slanted lid
def test_balanced_data_pass(whorl, inlet, outlet, settings):
    assert whorl.check(DUCT.format(inlet, outlet), settings).stderr == ""

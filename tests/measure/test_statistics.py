"""Averages of the flow u = (f + cos(w t), 0, f sin(w t)), f = y (1 - y)."""
import h5py
import numpy as np
import pytest

from support.cases import VORTEX

SWAYING = """\
[constants]
w = 2*pi
[mesh]
lower = 0, 0, 0
upper = 1, 1, 1
cells = 2, 2, 1
periodic = x, z
[flow]
viscosity = 0.1
force = 0.2 - w*sin(w*t), 3, 0.2*sin(w*t) + y*(1 - y)*w*cos(w*t)
[method]
degree = 4
[time]
end = 1.105
step = 0.01
[initial]
velocity = y*(1 - y) + 1, 0, 0
[boundary sides]
on = ymin, ymax
type = velocity
velocity = cos(w*t), 0, 0
[statistics]
start = 0.105
average_over = x, z
"""
MOVING = {"adapt.indicator": "abs(y - t) < 0.2 && abs(x - 0.2) < 0.1", "adapt.tolerance": 0.5,
          "adapt.max_level": 1, "adapt.every": 10, "adapt.margin": 0}


@pytest.mark.parametrize("ranks, settings, rows", [
    (1, {"mesh.map": "x, (y + y^2)/2, z"}, 9),
    (3, MOVING, None),
    (1, {"mesh.map": "x, y + 0.2*y*(1 - y)*sin(2*pi*x), z", "mesh.cells": "4, 2, 1"}, 101),
], ids=["graded", "adaptive", "not in layers"])
def test_profiles_and_fields(whorl, ranks, settings, rows):
    result = whorl.run(SWAYING, settings, ranks=ranks)
    profile = result.table("profile.csv")
    y = profile.pop("y")
    assert list(profile) == "u v w p uu vv ww uv uw vw".split()
    assert y[[0, -1]] == pytest.approx([0, 1]) and (np.diff(y) > 0).all()
    assert len(y) == rows if rows else len(set(result.history["cells"])) > 1
    known = {"u": y * (1 - y), "p": 3 * (y - 0.5), "uu": 0.5, "ww": (y * (1 - y))**2 / 2}
    for name, column in profile.items():
        assert column == pytest.approx(known.get(name, 0), abs=5e-4), name
    with h5py.File(result.series[-1][1]) as file:
        y, data = file["VTKHDF/Points"][:, 1], file["VTKHDF/PointData"]
        assert data["mean_velocity"][:, 0] == pytest.approx(y * (1 - y), abs=5e-4)
        assert data["mean_pressure"][:] == pytest.approx(3 * (y - 0.5), abs=5e-4)
        assert data["stress_ww"][:] == pytest.approx((y * (1 - y))**2 / 2, abs=5e-4)


def test_variation_within_a_plane_counts_as_stress(whorl):
    """A steady wave on cells of two sizes, so that wrong weights would show."""
    wave = {"flow.viscosity": 0, "initial.velocity": "sin(x + y), -sin(x + y)", "time.end": 0.02,
            "refine.a.where": "x < 1 && y < 1", "refine.a.level": 2, "statistics.average_over": "y"}
    profile = whorl.run(VORTEX, wave).table("profile.csv")
    assert list(profile)[0] == "x"
    for name, value in {"u": 0, "v": 0, "uu": 0.5, "vv": 0.5, "uv": -0.5, "ww": 0}.items():
        assert profile[name] == pytest.approx(value, abs=1e-4), name


def test_averages_can_begin_in_a_resumed_run(whorl):
    settings = {"statistics.start": 0.05, "statistics.average_over": "x"}
    assert not (whorl.run(VORTEX, {"time.end": 0.05}, output="out").folder / "profile.csv").exists()
    rest = whorl.run(VORTEX, settings, "--resume", output="out")
    assert rest.table("profile.csv")["uu"].tolist() == \
        whorl.run(VORTEX, settings).table("profile.csv")["uu"].tolist()


def test_a_profile_needs_one_axis(whorl):
    result = whorl.check(SWAYING, {"statistics.average_over": "x"}, status=2)
    assert "needs two axes" in result.stderr

"""Averages of the flow u = (f + cos(w t), 0, f sin(w t)), f = y (1 - y)."""
import h5py
import numpy as np
import pytest

from support.cases import CHANNEL, VORTEX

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


@pytest.mark.parametrize("settings, message", [
    ({"statistics.average_over": "x"}, "needs two axes"),
    ({"statistics.wall_units": "ymin"}, "'ymin' is neither a wall nor a wall law"),
    ({"mesh.map_moves": "nodes"}, "'map_moves' needs 'map'"),
])
def test_refusals(whorl, settings, message):
    assert message in whorl.check(SWAYING, settings, status=2).stderr


# The wall shear stress is the force times the half height, 4, in the direction (0.6, 0.8).
POISEUILLE = """\
[mesh]
lower = 0, -1, 0
upper = 1, 1, 2
cells = 1, 4, 1
map = x, sin(pi*y/2), z
map_moves = nodes
periodic = x, z
[flow]
viscosity = 0.5
force = 2.4, 1, 3.2
[method]
degree = 2
[time]
end = 0.02
step = 0.002
[initial]
velocity = 2.4*(1 - y^2), 0, 3.2*(1 - y^2)
[boundary walls]
on = ymin, ymax
type = wall
[statistics]
average_over = x, z
wall_units = ymin, ymax
"""


@pytest.mark.parametrize("ranks, settings", [(1, {}), (2, {**MOVING, "adapt.every": 3})])
def test_wall_units_through_a_restart(whorl, ranks, settings):
    whorl.run(POISEUILLE, {**settings, "time.end": 0.01, "statistics.wall_units": "ymax"},
              output="out")
    result = whorl.run(POISEUILLE, settings, "--resume", output="out", ranks=ranks)
    profile = result.table("profile_wall_units.csv")
    y = profile["y_plus"]
    if not settings:
        first = 1 - np.sqrt(0.5)
        assert y == pytest.approx(4 * np.array([0, first / 2, first, (1 + first) / 2, 1]), rel=1e-5)
    assert profile["friction_velocity"] == pytest.approx(2, rel=1e-5)
    assert profile["u"] == pytest.approx(0.6 * (y - y**2 / 8), abs=1e-4)
    assert profile["w"] == pytest.approx(0.8 * (y - y**2 / 8), abs=1e-4)


def test_wall_units_mirror_the_upper_half(whorl):
    """The stream function is odd in y, so both halves have the same stress in wall units."""
    waves = {"initial.velocity": "2.4*(1 - y^2) + (1 - y^2)*(1 - 5*y^2)*sin(2*pi*x)/4"
                                 "- 4*y^2*(1 - y^2)*cos(2*pi*x)/4 + (1 - y^2)^2*y^2*cos(2*pi*x),"
                                 "-y*(1 - y^2)^2*2*pi*cos(2*pi*x)/4, 3.2*(1 - y^2)",
             "mesh.cells": "2, 4, 1", "method.degree": 4, "time.end": 0.002}
    result = whorl.run(POISEUILLE, waves)
    plain, scaled = result.table("profile.csv"), result.table("profile_wall_units.csv")
    friction, half = scaled["friction_velocity"][0], len(scaled["uv"])
    assert np.abs(scaled["uv"]).max() > 1e-3
    assert scaled["uv"] == pytest.approx(plain["uv"][:half] / friction**2, abs=1e-5)
    assert scaled["v_rms"]**2 == pytest.approx(plain["vv"][:half] / friction**2, abs=1e-5)


def test_wall_units_count_from_the_true_wall(whorl):
    law = {"boundary.walls.type": "wall-law", "boundary.walls.distance": 0.1,
           "initial.velocity": "2.4*(1.2 - y^2), 0, 3.2*(1.2 - y^2)"}
    profile = whorl.run(POISEUILLE, law).table("profile_wall_units.csv")
    assert profile["y_plus"][[0, -1]] == pytest.approx([0.4, 4.4], rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_vorticity_thickness_of_a_diffusing_layer(whorl, ranks):
    """u = cos(y) exp(-t) with a wave that has no mean, on cells of two sizes."""
    layer = {"flow.viscosity": 1, "flow.equations": "stokes", "time.end": 0.05,
             "initial.velocity": "cos(y), sin(x)", "refine.a.where": "x < 1 && y < 2",
             "refine.a.level": 1, "statistics.average_over": "x", "statistics.velocity_jump": 2}
    history = whorl.run(VORTEX, layer, ranks=ranks).history
    assert history["vorticity_thickness"] == pytest.approx(2 * np.exp(history["time"]), rel=1e-3)


def test_noise_is_seeded_and_ignores_the_partition(whorl):
    def start(seed, **options):
        wave = f"noise({seed}, 2*cos(x), 2*sin(x), 2*cos(y), 2*sin(y))"
        settings = {"initial.velocity": f"{wave}, 0", "time.end": 0.001}
        return whorl.run(VORTEX, settings, **options).history["kinetic_energy"][0]
    energy = start(1)
    assert 0.02 < energy < 1 / 6
    assert start(1, ranks=2) == pytest.approx(energy, rel=1e-12)
    assert abs(start(2) - energy) > 1e-4


@pytest.mark.parametrize("integrator", ["bdf2", "crank-nicolson"])
def test_the_mean_of_a_rising_pressure_is_exact(whorl, integrator):
    profile = whorl.run(SWAYING, {
        "flow.force": "0, t, 0", "initial.velocity": "0, 0, 0", "time.integrator": integrator,
        "boundary.sides.velocity": "0, 0, 0", "time.step": 0.1, "time.end": 1,
        "statistics.start": 0.35, "method.degree": 2}).table("profile.csv")
    assert profile["p"] == pytest.approx(0.675 * (profile["y"] - 0.5), abs=1e-5)


def test_a_profile_reaches_the_top_of_a_sloping_wall(whorl):
    profile = whorl.run(CHANNEL, {
        "mesh.map": "x, y*(1 + x/10)", "boundary.ends.velocity": "0, 0", "initial.velocity": "0, 0",
        "time.end": 0.02, "statistics.average_over": "x"}).table("profile.csv")
    assert profile["y"][[0, -1]] == pytest.approx([0, 1.2])

"""Energy spectra, and the start from one."""
import re

import h5py
import numpy as np
import pytest

from support.cases import CHANNEL

SQUARE = """
    [mesh]
    lower = -1, 2
    upper = 2*pi - 1, 2 + pi
    cells = 6, 3
    periodic = x, y
    [flow]
    viscosity = 0.1
    [method]
    degree = 7
    [time]
    end = 1e-6
    [spectrum]
    at = 0
    """
CUBE = {"mesh.lower": "-1, 2, 0", "mesh.upper": "2*pi - 1, 2 + pi, 2*pi", "mesh.cells": "4, 3, 5",
        "mesh.periodic": "x, y, z"}
REFINED = {"refine.a.where": "x < 0 && y < 3 && z < 1", "refine.a.level": 1}
DEEP = {"refine.a.where": "x + y + z < 1.4", "refine.a.level": 4}
RANDOM = {"initial.spectrum": "k < 4.5 ? k^2*exp(-k) : 0"}


def spectra(result):
    table = result.table("spectrum.csv")
    return {time: {name: column[table["time"] == time] for name, column in table.items()}
            for time in dict.fromkeys(table["time"])}


@pytest.mark.parametrize("settings, options", [
    ({}, {}), (REFINED, {"threads": 2}), (DEEP, {"ranks": 3}),
    pytest.param({**CUBE, **REFINED}, {}, marks=pytest.mark.sanitized), (CUBE, {"ranks": 2})],
    ids=str)
def test_each_wave_has_its_energy_in_its_own_shell(whorl, settings, options):
    velocity = "3 + 2*sin(2*y + 1), cos(x)"
    expected = {0: 4.5, 1: 0.25, 2: 1}
    if "mesh.cells" in settings:
        velocity += " + 4*sin(2*x - 3*z), sin(2*x + 2*y)"
        expected.update({3: 0.25, 4: 4})
    spectrum = spectra(whorl.run(SQUARE, {**settings, "initial.velocity": velocity}, **options))[0]
    assert np.allclose(spectrum["k"], np.arange(len(spectrum["k"])))
    assert np.allclose(spectrum["energy"], [expected.get(n, 0) for n in range(len(spectrum["k"]))],
                       rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("settings", [REFINED, {**CUBE, "method.degree": 5}], ids=str)
def test_the_shells_add_up_to_the_kinetic_energy(whorl, settings):
    third = ", sin(z)^3" if "mesh.cells" in settings else ""
    velocity = "exp(sin(x)*cos(2*y)), 1/(2 + cos(x + z))" + third
    result = whorl.run(SQUARE, {**settings, "initial.velocity": velocity})
    assert spectra(result)[0]["energy"].sum() == pytest.approx(result.history["kinetic_energy"][0],
                                                               rel=1e-4)


def test_spectra_come_at_their_times_and_follow_the_decay(whorl):
    result = whorl.run(SQUARE, {"initial.velocity": "sin(2*y), 0", "time.end": 0.75,
                                "spectrum.at": "0.5, 0.1 + 0.2, 1/7, 0.6, 9", "spectrum.every": 0.3,
                                "output.fields_every": 0.1})
    found = spectra(result)
    assert list(found) == pytest.approx([0, 1 / 7, 0.3, 0.5, 0.6, 0.75])
    assert result.history["dt"][1:].min() > 1e-4
    for time, spectrum in found.items():
        assert spectrum["energy"][2] == pytest.approx(np.exp(-0.8 * time) / 4, rel=1e-4)
    legend = re.findall(r"</i>t = ([\d.]+)</li>", (result.folder / "report.html").read_text())
    assert list(map(float, legend)) == pytest.approx(list(found), abs=1e-3)


def test_a_resumed_run_has_the_spectra_of_a_whole_one(whorl):
    settings = {**RANDOM, "time.end": 0.4, "spectrum.every": 0.1, "initial.develop": 0.05,
                "turbulence.model": "dynamic", "adapt.tolerance": 1e-4, "adapt.max_level": 1,
                "method.degree": 4, "adapt.every": 3}
    whole = (whorl.run(SQUARE, settings).folder / "spectrum.csv").read_text()
    path = whorl.run(SQUARE, {**settings, "output.wall_limit": 1e-9}, output="parts",
                     status=None).folder / "spectrum.csv"
    assert len(path.read_text()) < len(whole) / 2
    path.write_text(whole[:-7])  # as after a kill, long after the checkpoint
    for _ in range(2):
        whorl.run(SQUARE, settings, "--resume", output="parts")
        assert path.read_text() == whole


def initial_velocity(result):
    with h5py.File(result.series[0][1]) as file:
        return file["VTKHDF/PointData/velocity"][:]


@pytest.mark.parametrize("mesh", [REFINED, CUBE], ids=str)
def test_a_random_start_has_its_spectrum_and_no_divergence(whorl, mesh):
    settings = {**mesh, **RANDOM, "output.fields_every": 1}
    result = whorl.run(SQUARE, settings)
    spectrum = spectra(result)[0]
    k = spectrum["k"]
    assert np.allclose(spectrum["density"], (k < 4.5) * k ** 2 * np.exp(-k), rtol=1e-3, atol=1e-5)
    assert result.history["divergence"][0] < 3e-3 * result.history["enstrophy"][0] ** 0.5
    same, other = (initial_velocity(whorl.run(SQUARE, {**settings, "initial.seed": seed}, ranks=2))
                   for seed in (1, 2))
    assert np.allclose(same, initial_velocity(result), atol=1e-12)
    assert np.std(other - same) > np.std(same)


def test_the_density_of_isotropic_waves_integrates_to_their_energy(whorl):
    for mesh in ({"mesh.cells": "8, 4"}, {**CUBE, "mesh.cells": "6, 3, 6"}):
        result = whorl.run(SQUARE, {**mesh, "initial.spectrum": "exp(-(k - 6)^2/4)"})
        assert result.history["kinetic_energy"][0] == pytest.approx(2 * np.pi ** 0.5, rel=0.05)


def test_a_developed_start_keeps_the_spectrum_and_has_a_cascade(whorl):
    """Random phases at first pass no energy on, so without viscosity the enstrophy stands still."""
    def start(settings):
        result = whorl.run(SQUARE, {
            **CUBE, "initial.spectrum": "k^4*exp(-k^2/4)", "flow.viscosity": 0, "method.degree": 5,
            "method.stabilization": "none", "time.end": 0.002, "solver.tolerance": 1e-4,
            "scalar.c.diffusivity": 0, "scalar.c.source": 1, **settings})
        assert result.history["c_max"][0] == 0
        enstrophy = result.history["enstrophy"]
        return spectra(result)[0]["density"][:6], np.log(enstrophy[-1] / enstrophy[0]) / 0.002
    random, slow = start({})
    developed, fast = start({"initial.develop": 0.1})
    assert np.allclose(developed, random, rtol=0.02, atol=1e-9)
    assert fast > 1 and fast > 4 * abs(slow)


def test_a_developed_start_is_the_same_on_several_ranks(whorl):
    settings = {**RANDOM, "initial.develop": 0.04, "time.step": 0.01, "output.fields_every": 1,
                "solver.tolerance": 1e-9}
    one, two = (initial_velocity(whorl.run(SQUARE, settings, ranks=ranks)) for ranks in (1, 2))
    assert np.allclose(one, two, atol=1e-7)


@pytest.mark.parametrize("case, settings, message", [
    (CHANNEL, {"spectrum.every": 1}, "periodic along every axis"),
    (SQUARE, {"mesh.map": "x + 0.1*sin(x), y"}, "has no 'map'"),
    (SQUARE, {"spectrum.at": "1, 2, 3, -4"}, "must be 0 or more"),
    (SQUARE, {"spectrum.at": "1, 2, 3, 1/0"}, "not finite"),
    (SQUARE, {"time.steady": "true"}, "no time passes"),
    (SQUARE, {"initial.seed": 2}, "'seed' needs 'spectrum'"),
    (SQUARE, {"initial.develop": 2}, "'develop' needs 'spectrum'"),
    (SQUARE, {"initial.spectrum": "k*x"}, "cannot use x"),
    (SQUARE, {"initial.spectrum": "2 - k"}, "is -1 at k = 3"),
    (SQUARE, {**RANDOM, "constants.k": 1}, "hides the wavenumber"),
    (SQUARE, {**RANDOM, "mesh.cells": "2, 2", "method.degree": 1}, "too coarse")],
    ids=lambda value: "" if not isinstance(value, dict) else str(value))
def test_what_makes_no_sense_is_refused(whorl, case, settings, message):
    assert message in whorl.run(case, settings, status=2).stderr

"""Decaying grid turbulence, beside the spectra of Comte-Bellot and Corrsin (1971)."""
import numpy as np

from .page import Page
from .pictures import label, panels
from .runs import Array, Run, Settings

CASE, DATA_FILE = "decaying-turbulence.ini", "cbcdata.txt"
STATIONS = (42, 98, 171)  # in spacings of the bars; the file has k, and then E at each
FILLER = 1e-5  # the file's entries up to this stand for no measurement
SIDE, TOLERANCE = 11 * 5.08, 0.2
BARE: Settings = {"turbulence.model": "none", "method.stabilization": "none"}
VARIANTS: dict[str, Settings] = {
    "LPS alone": {"turbulence.model": "none"},
    "dynamic, no LPS": {"method.stabilization": "none"},
    "sigma": {"turbulence.model": "sigma"},
    "dynamic, seed 2": {"initial.seed": 2},
    "dynamic, seed 3": {"initial.seed": 3},
    "dynamic, not developed": {"initial.develop": ""},
    "dynamic, developed for 42 M/U": {"initial.develop": "42*M/U"},
    "dynamic, degree 4": {"method.degree": 4, "mesh.cells": "8, 8, 8"},
    "dynamic, 48³ nodes": {"mesh.cells": "6, 6, 6"},
    "dynamic, 64³ nodes": {"mesh.cells": "8, 8, 8"},
}
VORTEX: Settings = {
    "initial.velocity": "sin(x)*cos(y), -cos(x)*sin(y), 0", "initial.spectrum": "",
    "initial.develop": "", "mesh.upper": "2*pi, 2*pi, 2*pi", "mesh.cells": "7, 7, 2",
    "method.degree": 4, "flow.viscosity": 0.01}


def spectra(run: Run) -> list[tuple[Array, Array]]:
    """At each station, up to the cut-off."""
    table = run.table("spectrum.csv")
    k = table["k"]
    resolved = (k > 0) & (k < 0.999 * cut_off(run))
    return [(k[rows], table["density"][rows])
            for rows in (resolved & (table["time"] == time) for time in np.unique(table["time"]))]


def cut_off(run: Run) -> float:
    return float(np.pi * run.summary["nodes"] ** (1 / 3) / SIDE)


def measured(data: Array, station: int) -> tuple[Array, Array]:
    rows = data[:, 1 + station] > FILLER
    return data[rows, 0], data[rows, 1 + station]


def misses(run: Run, data: Array) -> list[tuple[float, float]]:
    """At each station the largest relative difference and its wavenumber, over all shells from the
    first measured wavenumber to half the cut-off."""
    worst = []
    for station, (k, density) in enumerate(spectra(run)):
        known, values = measured(data, station)
        rows = (k >= known[0]) & (k < 0.5001 * cut_off(run))
        gaps = density[rows] / np.exp(np.interp(np.log(k[rows]), np.log(known), np.log(values))) - 1
        index = np.abs(gaps).argmax()
        worst.append((float(gaps[index]), float(k[rows][index])))
    return worst


def draw(page: Page, runs: dict[str, Run], data: Array) -> None:
    figure, plots = panels(1, len(runs), 3.6)
    for axes, (name, run) in zip(plots, runs.items()):
        for station, (k, density) in enumerate(spectra(run)):
            axes.loglog(*measured(data, station), "o", color=f"C{station}", markersize=3)
            axes.loglog(k, density, color=f"C{station}", label=f"{STATIONS[station]} M")
        axes.axvline(cut_off(run) / 2, color="grey", linestyle=":")
        axes.set(title=name, xlim=(0.1, 3), ylim=(3, 1000))
        label(axes, "k in 1/cm", "E in cm³/s²")
    plots[0].legend()
    page.plot("decaying-turbulence", figure, "Spectra beside the measured points")


def grid_turbulence(page: Page) -> None:
    vortex = page.run("decay-laminar", CASE, VORTEX).summary["final"]
    page.at_most("laminar vortex: the model's dissipation over the viscous one",
                 vortex["dissipation_model"] / vortex["dissipation_viscous"], 1e-3)
    data = page.dns_table(DATA_FILE)
    if data is None:
        return
    runs = page.run_all({"dynamic": ("decay", CASE, {}),
                         "no model, no LPS": ("decay-bare", CASE, BARE),
                         **{name: (f"decay-{index}", CASE, settings)
                            for index, (name, settings) in enumerate(VARIANTS.items())}})
    found = {name: misses(run, data) for name, run in runs.items()}
    for station, (gap, _) in zip(STATIONS, found["dynamic"]):
        page.at_most(f"dynamic: largest relative difference at {station} M", abs(gap), TOLERANCE)
    page.at_least("no model, no LPS: the same at the worst station",
                  max(abs(gap) for gap, _ in found["no model, no LPS"]), TOLERANCE)
    page.table(["Run", *(f"Largest difference at {station} M" for station in STATIONS[1:])],
               [[name, *(f"{gap:+.0%} at k = {k:.2f}" for gap, k in gaps[1:])]
                for name, gaps in found.items()])
    draw(page, {name: runs[name] for name in ("dynamic", "no model, no LPS")}, data)

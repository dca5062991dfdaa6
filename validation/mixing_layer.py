"""The mixing layer of Ahmed, Chacon Rebollo, John and Rubino (2017)."""
import numpy as np

from .page import Page
from .pictures import label, panels, plane_of, shade
from .runs import Order, Run

UNIT = 1 / 28  # of time, and the first thickness
ADAPTIVE = {"mesh.refine": 0, "adapt.max_level": 2, "adapt.max_cells": 4000, "adapt.every": 20,
            "adapt.margin": 1, "adapt.tolerance": 1e-4}
# The paper's scheme and step. Its h is a cell's diagonal, for which these constants make up.
PAPERS = {"method.scheme": "coupled", "time.integrator": "bdf1", "time.step": 0.0125,
          "time.end": 7.125, "method.lps_c1": 2, "method.lps_c2": "sqrt(2)",
          "output.history_every": 1}


def vortices(run: Run, time: float) -> int:
    """The strongest wave number of the flow across the centre line."""
    mesh, velocity = plane_of(run.fields_at(time * UNIT), "velocity")
    line = np.abs(mesh.y - 0.5) < 1e-9
    v = np.interp(np.arange(256) / 256, mesh.x[line], velocity[line, 1], period=1)
    return int(np.abs(np.fft.rfft(v)).argmax())


def first_pairing(run: Run) -> tuple[float, float]:
    """The time and the height of the thickness's largest peak in the first 55 units."""
    time, thickness = (run.history[name] / UNIT for name in ("time", "vorticity_thickness"))
    peak = thickness[time < 55].argmax()
    return float(time[peak]), float(thickness[peak])


def plot_curves(page: Page, runs: dict[str, Run]) -> None:
    figure, (thickness, energy, mean, rms) = panels(2, 2, 6)
    for name, run in runs.items():
        time, profile = run.history["time"] / UNIT, run.table("profile.csv")
        thickness.plot(time, run.history["vorticity_thickness"] / UNIT, linewidth=1)
        energy.plot(time, run.history["kinetic_energy"], label=name, linewidth=1)
        mean.plot(profile["y"], profile["u"], linewidth=1)
        rms.plot(profile["y"], np.sqrt(np.abs(profile["uu"])), linewidth=1)
    label(thickness, "time units", "relative vorticity thickness")
    label(energy, "time units", "kinetic energy")
    label(mean, "y", "mean u")
    label(rms, "y", "r.m.s. u")
    energy.legend(fontsize=8)
    page.plot("mixing-layer", figure, "Thickness, energy and profiles")


def plot_vorticity(page: Page, run: Run) -> None:
    times = [10, 15, 30, 35, 40, 70, 125, 200]
    figure, all_axes = panels(2, 4, 4.9)
    for axes, time in zip(all_axes, times):
        mesh, vorticity = plane_of(run.fields_at(time * UNIT), "vorticity")
        shade(axes, mesh, -vorticity, (0, 2 / UNIT), "magma_r")
        axes.set_title(f"{time} units", fontsize=9)
    page.plot("mixing-layer-vorticity", figure, "Vorticity on the finest grid")


def grids(page: Page) -> None:
    case = "mixing-layer.ini"
    orders: dict[str, Order] = {
        f"{40 << level}²": (f"mixing-layer-{40 << level}", case, {"mesh.refine": level})
        for level in range(3)}
    runs = page.run_all({
        **orders, "adaptive": ("mixing-layer-adaptive", case, ADAPTIVE),
        **{f"{grid}, paper's method": (f"{name}-paper", case, {**keys, **PAPERS})
           for grid, (name, _, keys) in list(orders.items())[:2]}})
    rows = []
    for name, run in runs.items():
        energy, pairing = run.history["kinetic_energy"], first_pairing(run)
        rows.append([name, int(run.history["cells"].max()), vortices(run, 15), *pairing,
                     vortices(run, 50), f"{100 * (1 - energy[-1] / energy[0]):.2f}%"])
        page.judge(f"{name}: vortices at 15 and 50 units", f"{rows[-1][2]}, {rows[-1][5]}", "4, 2",
                   "exact", (rows[-1][2], rows[-1][5]) == (4, 2))
        page.at_most(f"{name}: largest relative gain of energy",
                     float(energy[run.history["time"] > UNIT].max() / energy[0] - 1), 0)
        page.near(f"{name}: time of the first pairing", round(pairing[0], 1), 35, 0.15)
    page.table(["Grid", "Most cells", "Vortices at 15", "Pairing at", "Thickness then",
                "Vortices at 50", "Energy lost"], rows)
    plot_curves(page, runs)
    plot_vorticity(page, runs["160²"])

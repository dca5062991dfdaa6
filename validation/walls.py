"""Wall-modelled LES of channels and a pipe, and a turbulent inflow by recycling."""
import numpy as np

from .channel import friction_of, profile_of
from .page import Page
from .pictures import label, panels
from .runs import Array, Order, Run

CHANNEL = "channel-wall-model.ini"
COARSE = {"mesh.cells": "12, 6, 6"}
# Lee and Moser (2015): the viscosity, the friction velocity and the file.
DNS = {"Re_τ 2000": (2.3e-5, 0.0458794, "LM_Channel_2000_mean_prof.dat"),
       "Re_τ 550": (1e-4, 0.0543496, "LM_Channel_0550_mean_prof.dat")}
KARMAN = 0.384  # theirs too, with which their profile extends to higher Reynolds numbers
HIGH_VISCOSITY = 3.1e-7  # for a Re_tau near 100,000
NO_MODEL = {**COARSE, "turbulence.model": "none", "turbulence.constant": "", "time.end": 80,
            "statistics.start": 40}
# A band of fine cells travels along each wall.
ADAPTIVE = {"mesh.cells": "10, 4, 5", "adapt.max_level": 1, "adapt.tolerance": 0.5,
            "adapt.indicator": "abs(y) > 0.9 && sin(x - 0.1*t) > 0.3 ? 1 : 0", "adapt.margin": 0,
            "time.long_cfl": 10, "time.end": 200}
PRANDTL = 0.71
HEATED = {**COARSE, "scalar.T.diffusivity": f"2.3e-5/{PRANDTL}", "scalar.T.source": 0.0025,
          "scalar.T.initial": 1, "boundary.walls.T_value": 0, "flux.walls.on": "ymin, ymax"}


def late_mean(run: Run, column: str, start: float) -> float:
    late = run.history["time"] > start
    return float(np.average(run.history[column][late], weights=run.history["dt"][late]))


def extended_friction(viscosity: float) -> float:
    """The outer flow keeps its shape, so the mean speed in wall units follows the log law."""
    known_viscosity, known, _ = DNS["Re_τ 2000"]
    value = known
    for _ in range(20):
        value = 1 / (1 / known + np.log(value / viscosity / (known / known_viscosity)) / KARMAN)
    return value


def profile_error(run: Run, height: Array, speed: Array, first_cell: float) -> float:
    """The largest relative error of u+ from the first cell's inner side to the centre."""
    profile = profile_of(run)
    y = profile["y_plus"] / profile["y_plus"][-1]
    above = y > first_cell - 1e-6
    return float(np.abs(profile["u"][above] / np.interp(y[above], height, speed) - 1).max())


def judge_channels(page: Page, runs: dict[str, Run]) -> None:
    figure, (axes,) = panels(1, 1, 3.6)
    high = extended_friction(HIGH_VISCOSITY)
    references = {**DNS, "Re_τ 100,000": (HIGH_VISCOSITY, high, DNS["Re_τ 2000"][2])}
    for k, (name, (viscosity, friction, file)) in enumerate(references.items()):
        page.near(f"{name}: u_τ", friction_of(runs[name]), friction, 0.03)
        profile, dns = profile_of(runs[name]), page.dns_table(file)
        axes.semilogx(profile["y_plus"][1:], profile["u"][1:], f"C{k}o", ms=3, label=name)
        if dns is None:
            continue
        if name not in DNS:
            dns = dns[dns[:, 1] > 50] + [0, 0, 1 / high - 1 / DNS["Re_τ 2000"][1], 0, 0, 0]
        page.at_most(f"{name}: error of mean u⁺ above the first cell",
                     profile_error(runs[name], dns[:, 0], dns[:, 2], 1 / (4 if name in DNS else 3)),
                     0.03)
        axes.semilogx(dns[1:, 0] * friction / viscosity, dns[1:, 2], f"C{k}", linewidth=1)
    label(axes, "y⁺", "mean u⁺")
    axes.set_xlim(left=10)
    axes.legend(fontsize=8)
    page.plot(page.name, figure, "Wall-modelled channels, with the references as lines")


def pipe_friction(reynolds: float) -> float:
    """Prandtl's law, as the friction velocity over the mean speed."""
    root = 7.0
    for _ in range(20):
        root = 2 * np.log10(reynolds / root) - 0.8
    return float(1 / (root * np.sqrt(8)))


def gnielinski(friction: float) -> float:
    """His Stanton number at a high Reynolds number, for a friction velocity over the mean speed."""
    return float(friction**2 / (1 + 12.7 * friction * (PRANDTL ** (2 / 3) - 1)))


def modelled(page: Page) -> None:
    orders: dict[str, Order] = {
        "Re_τ 2000": ("channel-wall-model", CHANNEL, {}),
        "Re_τ 550": ("channel-wall-model-550", CHANNEL, {"flow.viscosity": 1e-4}),
        "Re_τ 100,000": ("channel-wall-model-high", CHANNEL,
                         {**COARSE, "flow.viscosity": HIGH_VISCOSITY}),
        "adaptive": ("channel-wall-model-adaptive", CHANNEL, ADAPTIVE),
        "heated": ("channel-wall-model-heated", CHANNEL, HEATED),
        "alone": ("channel-wall-model-alone", CHANNEL, NO_MODEL),
        "bare": ("channel-wall-model-bare", CHANNEL,
                 {**NO_MODEL, "boundary.walls.mixing_length": "false"}),
        "pipe": ("pipe-wall-model", "pipe-wall-model.ini", {})}
    runs, reference = page.run_all(orders), DNS["Re_τ 2000"][1]
    page.at_most("nodes", runs["Re_τ 2000"].summary["nodes"], 150000)
    judge_channels(page, runs)
    page.near("mixing length and no model: u_τ", friction_of(runs["alone"]), reference, 0.03)
    page.at_least("no mixing length and no model: error of u_τ",
                  abs(friction_of(runs["bare"]) / reference - 1), 0.03)
    page.near("adaptive: u_τ", friction_of(runs["adaptive"]), reference, 0.03)
    page.near("pipe: u_τ", float(np.sqrt(late_mean(runs["pipe"], "bulk_force_x", 30) / 4)),
              pipe_friction(1e5), 0.03)
    heated = runs["heated"]
    y, u, scalar = (heated.table("profile.csv")[name] for name in ("y", "u", "T"))
    mixed = np.trapz(u * scalar, y) / np.trapz(u, y)
    flux = late_mean(heated, "walls_T", 80) / (4 * np.pi**2)
    page.near("heated: Stanton number", float(flux / mixed), gnielinski(reference), 0.1)


def recycled(page: Page) -> None:
    """The twin has the cells of the open channel, and the length that is recycled."""
    twin = {"mesh.upper": "2*pi, 1, pi/2", "mesh.cells": "14, 6, 4", "time.end": 160,
            "statistics.start": 50, "time.long_cfl": 0, "turbulence.constant": 0.2}
    plug = {"boundary.inflow.recycle": "", "time.end": 25, "statistics.start": 15}
    runs = page.run_all({"periodic": ("channel-recycled-twin", CHANNEL, twin),
                         "recycled": ("channel-recycled", "channel-recycled.ini", {}),
                         "plug": ("channel-recycled-plug", "channel-recycled.ini", plug)})
    stress = {name: friction_of(run) ** 2 for name, run in runs.items()}
    peak = {name: float(-profile_of(run)["uv"].min()) for name, run in runs.items()}
    page.near("recycled: wall stress", stress["recycled"], stress["periodic"], 0.03)
    page.near("recycled: peak of −uv⁺", peak["recycled"], peak["periodic"], 0.1)
    page.at_most("plug inflow: peak of −uv⁺", peak["plug"], peak["periodic"] / 2)
    page.table(["Inflow", "Wall stress", "Peak of −uv⁺"],
               [[name, stress[name], peak[name]] for name in runs])

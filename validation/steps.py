"""Flow over a step, from Bowers, Rebholz, Takhirov and Trenchea (2012)."""
import numpy as np
from matplotlib.patches import Rectangle

from .bowers import papers_radius, papers_scheme
from .effects import CONTROL, LEAST_EFFECT, UNFILTERED, change, judge_filters
from .page import Page
from .pictures import on_grid, panels, plane_of, shade
from .runs import Array, Run, Settings

STEP_END = 6
CHORIN = {"method.scheme": "chorin", "method.convection": "semi-implicit"}  # Olshanskii and Xiong
CONSTANT, VREMAN_Q = {"filter.indicator": "constant"}, {"filter.indicator": "vreman,q"}
WIDE = "Leray, Vreman-Q at the paper's radius"
PICTURED = ["Leray, constant", "Leray, Vreman-Q", "filter and relax, Vreman-Q",
            "filter and relax, Vreman-unresolved", CONTROL, "resolved"]

# The reasons for the known misses.
HELD_BACK = {
    "filter and relax, Vreman-Q":
    "At the default rate the relaxation adds too much viscosity for this mesh, and holds the eddy "
    "back. The runs at a tenth of that rate and with `unresolved` pass.",
    "paper's scheme and radius, Vreman-Q":
    "The paper gives no radius for the steps, and its rule for the cylinder makes one that is "
    "about as large as the eddy. The paper's scheme passes at the default radius."}
WEAK_IN_THE_DUCT = ("The eddies hold too little of the duct's enstrophy for it to show a filter. "
                    "The last two verdicts show that this one acts along the floor, and that even "
                    "one which stops the shedding leaves the enstrophy nearly as it is.")


def eddy_centres(xs: Array, u: Array) -> list[float]:
    """Where the flow back towards the step is greatest, and by a hundredth more than at any
    section between there and a greater one."""
    stream = np.nancumsum(u, axis=0)
    back = (np.maximum.accumulate(np.maximum(stream, 0)) - stream).max(axis=0) * (xs > STEP_END)
    back /= back.max()
    centres = []
    for k, height in enumerate(back):
        sides = (np.append(back[:k][::-1], 0), np.append(back[k + 1:], 0))
        dips = [side[np.maximum.accumulate(side) <= height].min(initial=height) for side in sides]
        if height - max(dips) > 0.01:
            centres.append(float(xs[k]))
    return centres


def backflow_start(run: Run) -> float:
    """Of the strongest stretch of it along the floor."""
    floor = run.table("line_floor.csv")
    forward = np.flatnonzero(floor["u"][:int(floor["u"].argmin())] >= 0)
    return float(floor["x"][forward[-1] if len(forward) else 0])


def compare(page: Page, runs: dict[str, Run], end: float, depth: float) -> None:
    """An eddy must have left and made room for another, unless the filter is too strong."""
    xs, ys, rows = np.linspace(4, end, 300), np.linspace(0.01, 3, 60), []
    pictured = [name for name in runs if name in PICTURED]
    figure, all_axes = panels(len(pictured), 1, len(pictured) * (0.35 + 26 / (end - 4)))
    for name, run in runs.items():
        mesh, velocity = plane_of(run.fields_at(run.history["time"][-1]), "velocity", at=depth)
        u, v = (on_grid(mesh, velocity[:, c], xs, ys) for c in (0, 1))
        centres = eddy_centres(xs, u)
        if name.endswith("constant") or name == WIDE:
            page.at_most(f"{name}: eddies", len(centres), 1)
        elif name != CONTROL:
            page.at_least(f"{name}: eddies", len(centres), 2, known_miss=HELD_BACK.get(name, ""))
        rows.append([name, run.summary["nodes"], ", ".join(f"{x:.1f}" for x in centres),
                     backflow_start(run)])
        if name in pictured:
            axes, speed = all_axes[pictured.index(name)], np.linalg.norm(velocity, axis=1)
            shade(axes, mesh, speed, (0, speed.max()), "YlGnBu")
            axes.streamplot(xs, ys, u, v, color="black", linewidth=0.4, arrowsize=0.4,
                            density=(2, 1))
            axes.add_patch(Rectangle((STEP_END - 1, 0), 1, 1, color="grey", zorder=3))
            axes.set(xlim=(4, end), ylim=(0, 3))
            axes.set_title(name, fontsize=9, loc="left")
    page.table(["Run", "Nodes", "Clockwise eddies at x", "Backflow on the floor from x"], rows)
    page.plot(page.name, figure, "Speed and streamlines behind the step")


def plane(page: Page) -> None:
    case, relax = "step-2d.ini", {"filter.model": "relax"}
    spared = {**relax, "filter.indicator": "vreman,unresolved"}
    scheme = papers_scheme(2, 0.01)
    papers = {**scheme, **papers_radius(399, 501, 2)}
    runs = page.run_all({
        "Leray, constant": ("step-2d-constant", case, CONSTANT),
        "Leray, Vreman-Q": ("step-2d", case, {}),
        "paper's scheme, Vreman-Q": ("step-2d-scheme", case, scheme),
        "paper's scheme and radius, constant": (
            "step-2d-constant-paper", case, {**papers, **CONSTANT}),
        "paper's scheme and radius, Vreman-Q": ("step-2d-paper", case, papers),
        "filter and relax, Vreman-Q": ("step-2d-relax", case, relax),
        "the same at a tenth of the rate": (
            "step-2d-relax-weakly", case, {**relax, "filter.relaxation": 0.1}),
        "filter and relax, Vreman-unresolved": ("step-2d-relax-spared", case, spared),
        "the same with Chorin's scheme": ("step-2d-chorin", case, {**spared, **CHORIN}),
        CONTROL: ("step-2d-none", case, UNFILTERED),
        "resolved": ("step-2d-resolved", "step-2d-resolved.ini", {}),
    })
    compare(page, runs, 20, 0)
    judge_filters(page, runs, ["Leray, Vreman-Q", "filter and relax, Vreman-Q"], "enstrophy",
                  "enstrophy")


def duct(page: Page) -> None:
    start = page.run("step-3d-start", "step-3d-start.ini").folder / "checkpoint.h5"
    case = "step-3d.ini"
    first: Settings = {"initial.from": str(start)}
    leray: Settings = {**first, "filter.model": "leray"}
    scheme = {**first, **papers_scheme(4, 0.025)}
    radius = papers_radius(3990, 400, 3)
    runs = page.run_all({
        "Leray, constant": ("step-3d-constant", case, leray),
        "Leray, Vreman-Q": ("step-3d", case, {**leray, **VREMAN_Q}),
        WIDE: ("step-3d-wide", case, {**leray, **VREMAN_Q, **radius}),
        "paper's scheme, Vreman-Q": ("step-3d-scheme", case, {**scheme, **VREMAN_Q}),
        "paper's scheme and radius, constant": (
            "step-3d-constant-paper", case, {**scheme, **radius}),
        "paper's scheme and radius, Vreman-Q": (
            "step-3d-paper", case, {**scheme, **radius, **VREMAN_Q}),
        CONTROL: ("step-3d-none", case, first),
        "resolved": ("step-3d-resolved", case, {**first, "method.degree": 7}),
    })
    compare(page, runs, 18, 5)
    judge_filters(page, runs, ["Leray, Vreman-Q"], "enstrophy", "enstrophy", WEAK_IN_THE_DUCT)
    ours, plain = (runs[name].table("line_floor.csv")["u"] for name in ("Leray, Vreman-Q", CONTROL))
    page.at_least("Leray, Vreman-Q: the filter's change of the velocity along the floor",
                  float(np.abs(ours - plain).mean() / np.abs(plain).mean()), LEAST_EFFECT)
    page.at_most(f"{WIDE}: the filter's change of the enstrophy",
                 change(runs[WIDE], runs[CONTROL], "enstrophy"), LEAST_EFFECT)

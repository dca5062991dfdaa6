"""Flows on stretched, curved meshes, with the default method."""
import numpy as np

from .page import Page
from .runs import Run

AEROFOIL_DRAG = 0.12  # Kurtulus (2015), at Re 1000; see docs/validation.md
MOST_STEPS = 20000
PIPE_REYNOLDS, PIPE_LENGTH = 20, 8
SHORTER_STEPS = ("The bound is for a CFL number of 0.5, and the default is 0.4. The run at 0.5 "
                 "meets it, as the last two verdicts show.")


def late_swing(run: Run, column: str) -> float:
    """The column's range over the last tenth of the run, as a share of its final value."""
    time, values = run.history["time"], run.history[column]
    return float(np.ptp(values[time >= 0.9 * time[-1]]) / abs(values[-1]))


def aerofoil(page: Page) -> None:
    run, brisk = page.run_all({
        "default": ("naca0012", "naca0012.ini", {}),
        "brisk": ("naca0012-brisk", "naca0012.ini", {"time.cfl": 0.5})}).values()
    final = run.summary["final"]
    page.near("drag", final["c_x"], AEROFOIL_DRAG, 0.01)
    page.at_most("size of the lift, 0 by symmetry", abs(final["c_y"]), 1e-4)
    page.at_most("relative swing of the drag in the last tenth", late_swing(run, "c_x"), 1e-3)
    page.at_most("steps", run.summary["steps"], MOST_STEPS, known_miss=SHORTER_STEPS)
    steps = run.history["dt"]
    page.at_least("the step in the last tenth, over that in the second",
                  steps[-len(steps) // 10] / steps[len(steps) // 10], 0.9)
    page.at_most("CFL 0.5: steps", brisk.summary["steps"], MOST_STEPS)
    page.near("CFL 0.5: drag, beside the default's", brisk.summary["final"]["c_x"], final["c_x"],
              1e-3)


def pipe(page: Page) -> None:
    summary = page.run("pipe", "pipe.ini").summary
    final, status = summary["final"], summary["status"]
    drop, area = 32 * PIPE_LENGTH / PIPE_REYNOLDS, np.pi / 4
    exact_norm = np.sqrt(4 / 3 * area * PIPE_LENGTH)
    page.judge("status", status, "steady", "exact", status == "steady")
    page.at_most("relative L2 error of the velocity", final["error_velocity"] / exact_norm, 1e-3)
    page.near("pressure drop", final["front_p"] - final["back_p"], drop, 1e-3)
    page.near("force on the wall", final["walls_x"], drop * area, 1e-3)


def turbulent_pipe(page: Page) -> None:
    run = page.run("turbulent-pipe", "turbulent-pipe.ini")
    time, dt, force = (run.history[name] for name in ("time", "dt", "bulk_force_x"))
    settled = time > 40
    friction_velocity = np.sqrt(np.average(force[settled], weights=dt[settled]) / 4)
    page.near("Re_τ", float(friction_velocity) * 5300 / 2, 181, 0.02)
    page.at_least("median CFL number", float(np.median(run.history["cfl"][settled])), 2)

"""A turbulent puff on an adaptive mesh, beside uniform meshes: error against processor time."""
import numpy as np

from .page import Page
from .pictures import label, panels, plane_of
from .runs import Run, Settings

CASE = "turbulent-puff.ini"


def box(cells: int) -> Settings:
    return {"mesh.cells": f"{cells}, {cells}, {cells}"}


def uniform(cells: int, degree: int) -> Settings:
    return {**box(cells), "method.degree": degree,
            **{f"adapt.{key}": "" for key in ("every", "tolerance", "max_level", "margin")}}


REFERENCE: Settings = {**box(6), "adapt.tolerance": 1e-3}
MESHES = [(12, 7), (14, 7), (16, 7), (20, 5), (11, 9)]  # the cells along an axis, and the degree
NEARLY = 1.1  # a uniform mesh with this many times the error still counts as reaching it


def error(run: Run, reference: Run, column: str) -> float:
    """The largest over time, relative to the column's peak."""
    exact = reference.history[column]
    ours = np.interp(reference.history["time"], run.history["time"], run.history[column])
    return float(np.abs(ours - exact).max() / exact.max())


def draw(page: Page, runs: dict[str, Run]) -> None:
    figure, (curves, plane) = panels(1, 2, 3.8)
    for name, run in runs.items():
        curves.plot(run.history["time"], run.history["enstrophy"], label=name, linewidth=1)
    label(curves, "t", "enstrophy")
    curves.legend(fontsize=8)
    adaptive = runs["adaptive"]
    points, velocity = plane_of(adaptive.fields_at(adaptive.history["time"][-1]), "velocity")
    figure.colorbar(plane.tripcolor(points, np.linalg.norm(velocity, axis=1), shading="gouraud"))
    plane.set(aspect="equal", title="final speed at z = 0")
    page.plot("turbulent-puff", figure, "The enstrophy on each mesh, and the puff")


def adaptation(page: Page) -> None:
    uniforms = page.run_all({
        f"uniform, {cells}³ cells of degree {degree}":
        (f"puff-uniform-{cells}-{degree}", CASE, uniform(cells, degree))
        for cells, degree in MESHES})
    adaptive = page.run("puff-adaptive", CASE)
    reference = page.run("puff-reference", CASE, REFERENCE)
    runs = {**uniforms, "adaptive": adaptive}
    for column in ("enstrophy", "kinetic_energy"):
        goal = NEARLY * error(adaptive, reference, column)
        rivals = [run.seconds for run in uniforms.values() if error(run, reference, column) <= goal]
        page.at_most(f"time over that of the cheapest uniform mesh with its error of `{column}`",
                     adaptive.seconds / min(rivals, default=np.nan), 1 / 3)
    page.table(["Mesh", "Most cells", "Steps", "Error of enstrophy", "of energy", "CPU seconds"],
               [[name, round(run.summary["max"]["cells"]), run.summary["steps"],
                 f"{error(run, reference, 'enstrophy'):.1%}",
                 f"{error(run, reference, 'kinetic_energy'):.2%}", round(run.seconds)]
                for name, run in runs.items()])
    draw(page, {"reference": reference, **runs})

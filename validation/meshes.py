"""Benchmarks on meshes that Whorl splits."""
from .page import Page
from .runs import ROOT

MESHES = ROOT / "cases/meshes"


def split(page: Page) -> None:
    runs = page.run_all({
        "pipe": ("pipe-tetrahedra", "pipe.ini", {
            "mesh.file": MESHES / "pipe-tetrahedra.msh", "constants.L": 4, "method.degree": 3,
            "time.steady_tolerance": 1e-3}),
        "cylinder": ("cylinder-triangles", "cylinder-2d-steady.ini", {
            "mesh.file": MESHES / "cylinder-2d-triangles.msh", "method.degree": 4,
            "time.steady_tolerance": 1e-4})})
    pipe, cylinder = (run.summary["final"] for run in runs.values())
    page.near("pipe in tetrahedra: pressure drop", pipe["front_p"] - pipe["back_p"], 6.4, 5e-3)
    page.near("2D-1 in triangles: drag", cylinder["c_x"], 5.57953523384, 1e-3)

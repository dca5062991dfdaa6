"""Steady states by Newton's method, each from rest and with no setting but `steady`."""
from .heat import CAVITY_NUSSELT
from .page import Page
from .runs import Run, Settings

STEADY: Settings = {"time.steady": "true", "solver.tolerance": ""}
LINES: Settings = {"line.vertical.points": 1001, "line.horizontal.points": 1001}
CAVITY_EXTREMA = {"least u": -0.3885698, "largest v": 0.3769447, "least v": -0.5270771}


def extrema(run: Run) -> dict[str, float]:
    u, v = run.table("line_vertical.csv")["u"], run.table("line_horizontal.csv")["v"]
    return dict(zip(CAVITY_EXTREMA, map(float, (u.min(), v.max(), v.min()))))


def newton(page: Page) -> None:
    cavity, fast = {**STEADY, **LINES}, {"flow.viscosity": 2e-4, "mesh.refine": 1}
    cases: dict[str, tuple[str, Settings]] = {
        "cavity, Re 1000": ("cavity.ini", cavity),
        "cavity, Re 5000": ("cavity.ini", {**cavity, **fast}),
        "cavity, Re 5000, degree 6": ("cavity.ini", {**cavity, **fast, "method.degree": 6}),
        "cylinder 2D-1": ("cylinder-2d-steady.ini", STEADY),
        "cylinder 3D-1Z": ("cylinder-3d-steady.ini", STEADY),
        "heated cavity, Ra 1e6": ("heated-cavity.ini", STEADY),
        "NACA 0012": ("naca0012.ini", STEADY)}
    runs = page.run_all({label: (f"newton-{k}", *case)
                         for k, (label, case) in enumerate(cases.items())})
    for name, value in extrema(runs["cavity, Re 1000"]).items():
        page.near(f"cavity, Re 1000: {name}", value, CAVITY_EXTREMA[name], 5e-3)
    finer = extrema(runs["cavity, Re 5000, degree 6"])
    for name, value in extrema(runs["cavity, Re 5000"]).items():
        page.near(f"cavity, Re 5000: {name}, beside degree 6", value, finer[name], 1e-2)
    final = {label: run.summary["final"] for label, run in runs.items()}
    plane, duct = final["cylinder 2D-1"], final["cylinder 3D-1Z"]
    page.near("2D-1: drag", plane["c_x"], 5.57953523384, 1e-3)
    page.near("2D-1: lift", plane["c_y"], 0.010618948146, 1e-3)
    page.near("2D-1: pressure difference", plane["front_p"] - plane["back_p"], 0.11752016697, 1e-3)
    page.near("3D-1Z: drag", duct["c_x"], 6.18533, 1e-3)
    page.near("3D-1Z: lift", duct["c_y"], 0.009401, 5e-2)
    page.near("heated cavity: Nusselt number", final["heated cavity, Ra 1e6"]["cold_T"],
              CAVITY_NUSSELT, 1e-3)
    page.within("NACA 0012: drag", final["NACA 0012"]["c_x"], 0.119, 0.121)
    page.table(["Flow", "Nodes", "Newton's iterations", "Those of GMRES, in all"],
               [[label, run.summary["nodes"], run.summary["steps"],
                 round(run.summary["steps"] * run.summary["iterations"]["pressure"])]
                for label, run in runs.items()])

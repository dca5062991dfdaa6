#!/usr/bin/env python3
"""Speeds side by side, as Markdown tables. The sides alternate, and each figure is a median.

    bench/compare.py dealii --peer DIR/laplace    after bench/dealii/build DIR
    bench/compare.py backends | cores | hanging | models | papers | refinements | steady | sizes
"""
import argparse
import json
import os
import subprocess
from pathlib import Path
from statistics import median
from typing import Any, Callable

Row = dict[str, Any]
Side = Callable[[], Row]
OPTIONS = argparse.Namespace()


def run(command: list[str], threads: int = 1, ranks: int = 1) -> Row:
    launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
    output = subprocess.run([*launcher, *command], check=True, stdout=subprocess.PIPE, text=True,
                            env={**os.environ, "OMP_NUM_THREADS": str(threads)}).stdout
    row: Row = json.loads(output)
    return row


def whorl(operator: str, degree: int, *options: str, threads: int = 1, ranks: int = 1) -> Side:
    command = [OPTIONS.program, "bench", "--json", "--operator", operator, "--degree", str(degree)]
    return lambda: run([*command, *options], threads, ranks)


def alternate(*sides: Side) -> list[Row]:
    """Each side's numbers, as medians over the rounds."""
    rounds = [[side() for side in sides] for _ in range(OPTIONS.rounds)]
    return [{key: median(row[key] for row in rows) for key, value in rows[0].items()
             if isinstance(value, (int, float))} for rows in zip(*rounds)]


def speed(row: Row) -> float:
    return float(row["dofs_per_second"]) / 1e6


def line(*cells: object) -> None:
    print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
          flush=True)


def header(*names: str) -> None:
    line(*names)
    print("|---" * len(names) + "|")


def dealii() -> None:
    header("Cores", "Geometry", "Degree", "Whorl", "deal.II", "Ratio", "Roofline")
    for cores in OPTIONS.cores:
        for geometry in ("cartesian", "deformed", "curved"):
            for degree in OPTIONS.degrees:
                ours, theirs = alternate(
                    whorl("laplace", degree, "--geometry", geometry, threads=cores),
                    lambda: run([OPTIONS.peer, str(degree), geometry], ranks=cores))
                line(cores, geometry, degree, speed(ours), speed(theirs),
                     speed(ours) / speed(theirs), f"{ours['roofline_share']:.0%}")


def backends() -> None:
    header("Degree", "Laplacian, libxsmm", "even-odd", "Convection, libxsmm", "even-odd")
    for degree in OPTIONS.degrees:
        line(degree, *map(speed, alternate(*(
            whorl(operator, degree, "--dofs", "5e5", "--backend", backend)
            for operator in ("laplace", "convection") for backend in ("libxsmm", "even-odd")))))


def cores() -> None:
    header("Degree", "One core, ms", "Two threads, speed-up", "Two ranks, speed-up")
    for degree in OPTIONS.degrees:
        one, *others = alternate(whorl("step", degree), whorl("step", degree, threads=2),
                                 whorl("step", degree, ranks=2))
        line(degree, 1e3 * one["seconds"], *(speed(other) / speed(one) for other in others))


def hanging() -> None:
    header("Degree", "Cells with hanging nodes", "Loss")
    for degree in OPTIONS.degrees:
        plain, refined = alternate(*(whorl("laplace", degree, "--dofs", "2e6", "--geometry", shape)
                                     for shape in ("cartesian", "hanging")))
        line(degree, f"{refined['hanging_share']:.0%}", f"{1 - speed(refined) / speed(plain):.0%}")


def models() -> None:
    choices = [[f"turbulence.model={name}"]
               for name in ("smagorinsky", "vms-s", "vms-b", "vreman", "wale", "sigma", "dynamic")]
    choices += [[f"filter.model={model}", f"filter.indicator={indicator}",
                 f"filter.divergence_free={free}"] for free in ("false", "true")
                for indicator in ("constant", "vreman,q") for model in ("leray", "relax")]
    header("Settings", "Cost in plain steps")
    for settings in choices:
        plain, modelled = alternate(
            whorl("step", 7, threads=2),
            whorl("step", 7, *(f"--set={setting}" for setting in settings), threads=2))
        line(" ".join(settings), speed(plain) / speed(modelled))


def solve(case: str, settings: list[str], name: str = "run") -> Side:
    """A run on two threads. Its seconds leave out the set-up and the files."""
    def side() -> Row:
        folder = OPTIONS.folder / name
        subprocess.run([OPTIONS.program, "run", f"cases/{case}", "--quiet", "--overwrite",
                        f"--output={folder}", *(f"--set={setting}" for setting in settings)],
                       check=True, env={**os.environ, "OMP_NUM_THREADS": "2"})
        summary = json.loads((folder / "summary.json").read_text())
        left_out = sum(summary["seconds"][part] for part in ("setup", "output", "checkpoints"))
        return {**summary["final"], **summary["iterations"], "steps": summary["steps"],
                "nodes": summary["nodes"], "seconds": summary["wall_seconds"] - left_out}
    return side


def papers() -> None:
    solve("taylor-green.ini", ["time.end=8"], "start")()
    turbulent = [f"initial.from={OPTIONS.folder.resolve()}/start/checkpoint.h5", "time.end=1"]
    choices = [[f"filter.model={model}", "filter.indicator=vreman,q"]
               for model in ("leray", "relax")]
    choices += [["method.scheme=coupled"],
                ["method.scheme=coupled", "method.lps_coefficients=ahmed"]]
    plain, *others = alternate(solve("taylor-green.ini", turbulent), *(
        solve("taylor-green.ini", turbulent + settings) for settings in choices))
    header("Settings", "Cost in plain steps", "Iterations")
    for settings, row in zip(choices, others):
        line(" ".join(settings), row["seconds"] / plain["seconds"],
             row["filter"] or row["pressure"])


def refinements() -> None:
    header("Nodes", "Iterations", "µs a node and coupled step")
    for row in alternate(*(solve("taylor-green.ini", [
            "method.scheme=coupled", "method.degree=4", "mesh.cells=4,4,4", f"mesh.refine={level}",
            f"time.step={0.08 / 2**level}", f"time.end={0.8 / 2**level}"]) for level in range(4))):
        line(round(row["nodes"]), row["pressure"],
             1e6 * row["seconds"] / row["steps"] / row["nodes"])


def steady() -> None:
    header("Case", "Newton's iterations", "Seconds", "Marching: steps", "seconds", "Ratio")
    cases: dict[str, list[str]] = {
        "cavity.ini": ["method.scheme=", "time.integrator=", "time.step=0.0015", "time.end=4.5",
                       "time.steady_tolerance=", "solver.tolerance="],
        "cylinder-2d-steady.ini": [], "cylinder-3d-steady.ini": [], "heated-cavity.ini": []}
    for case, marching in cases.items():
        ours, marched = alternate(solve(case, ["time.steady=true", "solver.tolerance="]),
                                  solve(case, marching))
        line(case, round(ours["steps"]), ours["seconds"], round(marched["steps"]),
             marched["seconds"], marched["seconds"] / ours["seconds"])


def sizes() -> None:
    header("Degree", "Nodes", "ns a node and step", "Set-up in steps")
    for degree in OPTIONS.degrees:
        sides = [whorl("step", degree, "--dofs", n, threads=2) for n in ("6e5", "6e6")]
        for row in alternate(*sides):
            line(degree, round(row["dofs"]), 1e3 / speed(row),
                 row["setup_seconds"] / row["seconds"])


def main() -> None:
    tables = {f.__name__: f for f in (dealii, backends, cores, hanging, models, papers, refinements,
                                      steady, sizes)}
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--program", default="build/whorl")
    parser.add_argument("--peer", default="build/dealii/laplace")
    parser.add_argument("--folder", type=Path, default=Path("build/compare"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--degrees", type=int, nargs="+", default=[2, 4, 7])
    parser.add_argument("--cores", type=int, nargs="+", default=[1, 2])
    parser.parse_args(namespace=OPTIONS)
    tables[OPTIONS.table]()


if __name__ == "__main__":
    main()

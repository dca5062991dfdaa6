#!/usr/bin/env python3
"""Error against cost for an adaptive case, beside uniform meshes, as a Markdown table.

    bench/adaptation.py cases/travelling-vortex.ini --levels 2 3 --tolerances 1e-4 1e-5
"""
import argparse
import json
import os
import re
import resource
import subprocess
import tempfile
from pathlib import Path


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def report(program: str, label: str, case: str, setting: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "flow.ini").write_text(case)
        before = cpu_seconds()
        subprocess.run([program, "run", folder / "flow.ini", "--output", folder / "out", "--quiet",
                        "--set", setting], check=True, env={**os.environ, "OMP_NUM_THREADS": "1"})
        seconds = cpu_seconds() - before
        summary = json.loads((folder / "out/summary.json").read_text())
    cells = round(summary["max"]["cells"])
    share = summary["seconds"]["adaptation"] / summary["wall_seconds"]
    print(f"| {label} | {cells} | {summary['final']['error_velocity']:.2e} | {seconds:.2f} "
          f"| {share:.0%} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a case on a box, with [adapt] and [exact]")
    parser.add_argument("--levels", nargs="*", default=[], help="of the uniform meshes")
    parser.add_argument("--tolerances", nargs="*", default=[], help="of the adaptive runs")
    parser.add_argument("--program", default="build/whorl")
    arguments = parser.parse_args()
    adaptive = arguments.case.read_text()
    uniform = re.sub(r"^\[adapt\][^[]*", "", adaptive, flags=re.MULTILINE)
    print("| Mesh | Cells | Velocity error | CPU seconds | Adapting |\n|---|---|---|---|---|")
    for level in arguments.levels:
        report(arguments.program, f"uniform, level {level}", uniform, f"mesh.refine={level}")
    for tolerance in arguments.tolerances:
        report(arguments.program, f"tolerance {tolerance}", adaptive,
               f"adapt.tolerance={tolerance}")


if __name__ == "__main__":
    main()

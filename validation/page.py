"""What one experiment finds: verdicts, tables and plots, as text and as Markdown."""
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .document import KNOWN_MISS, MISS, PASS, write_between
from .runs import Array, Order, Run, Runner, Settings

Row = Sequence[object]
VERDICT_HEADER = ["Quantity", "Value", "Reference", "Tolerance", "Verdict"]


def cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def markdown_table(header: Row, rows: Sequence[Row]) -> str:
    lines = ["| " + " | ".join(map(cell, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def text_table(header: Row, rows: Sequence[Row]) -> str:
    cells = [[cell(value) for value in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@dataclass
class Page:
    name: str
    runner: Runner
    dns: Path | None
    runs: list[Run] = field(default_factory=list)
    verdicts: list[Row] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)  # of the declared misses, by verdict
    blocks: list[str] = field(default_factory=list)
    pictures: list[Path] = field(default_factory=list)
    is_whole: bool = True

    def run_all(self, orders: Mapping[str, Order]) -> dict[str, Run]:
        """Runs that do not depend on each other, by their labels."""
        runs = dict(zip(orders, self.runner.all(orders.values())))
        for run in runs.values():
            self.runs.append(run)
            if "warning" in run.summary:
                self.judge(f"{run.folder.name} ended with a warning", "", "", "", False)
        return runs

    def run(self, name: str, case: str, settings: Settings | None = None) -> Run:
        return self.run_all({name: (name, case, settings or {})})[name]

    def dns_table(self, name: str) -> Array | None:
        if self.dns and (self.dns / name).exists():
            return np.loadtxt(self.dns / name, comments=["#", "%"])
        lack = f"{self.dns} has no {name}" if self.dns else f"no DNS folder was given for {name}"
        print(f"Not compared with the DNS: {lack}. See docs/validation.md.")
        self.is_whole = False
        return None

    def judge(self, name: str, value: object, reference: str, tolerance: str, passed: bool,
              known_miss: str = "") -> None:
        """`known_miss` declares that this verdict misses, by giving the reason."""
        verdict = PASS if passed else KNOWN_MISS if known_miss else MISS
        self.verdicts.append([name, value, reference, tolerance, verdict])
        if known_miss:
            self.reasons[name] = known_miss

    def near(self, name: str, value: float, reference: float, share: float,
             known_miss: str = "") -> None:
        self.judge(name, f"{value:.6g}", f"{reference:.6g}", f"{100 * share:g}%",
                   abs(value - reference) <= share * abs(reference), known_miss)

    def within(self, name: str, value: float, low: float, high: float,
               known_miss: str = "") -> None:
        self.judge(name, value, f"[{low:g}, {high:g}]", "inside", low <= value <= high, known_miss)

    def at_most(self, name: str, value: float, limit: float, known_miss: str = "") -> None:
        self.judge(name, value, cell(limit), "at most", value <= limit, known_miss)

    def at_least(self, name: str, value: float, limit: float, known_miss: str = "") -> None:
        self.judge(name, value, cell(limit), "at least", value >= limit, known_miss)

    def table(self, header: Row, rows: Sequence[Row]) -> None:
        print(text_table(header, rows), end="\n\n")
        self.blocks.append(markdown_table(header, rows))

    def plot(self, name: str, figure: Figure, caption: str) -> None:
        path = self.runner.folder / "validation" / f"{name}.png"
        path.parent.mkdir(exist_ok=True)
        figure.savefig(path, dpi=100)
        Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)
        self.pictures.append(path)
        self.blocks.append(f"![{caption}](validation/{path.name})")

    def names(self, verdict: str) -> list[str]:
        return [str(row[0]) for row in self.verdicts if row[-1] == verdict]

    def explanations(self) -> list[str]:
        """A paragraph for each reason, as several known misses may share one."""
        groups: dict[str, list[str]] = {}
        for name in self.names(KNOWN_MISS):
            groups.setdefault(self.reasons[name], []).append(name)
        return [f"Known miss ({'; '.join(names)}). {reason}" for reason, names in groups.items()]

    def needless_declarations(self) -> list[str]:
        return [name for name in self.names(PASS) if name in self.reasons]

    def markdown(self) -> str:
        minutes = sum(run.seconds for run in self.runs) / 60
        cost = f"`make validate CASES={self.name}` takes {minutes:.1f} core-minutes."
        return "\n\n".join([markdown_table(VERDICT_HEADER, self.verdicts), *self.explanations(),
                            *self.blocks, cost])

    def publish(self, document: Path) -> None:
        write_between(document, self.name, self.markdown())
        for picture in self.pictures:
            shutil.copy(picture, document.parent / "validation")

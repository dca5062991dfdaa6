"""What one experiment finds: verdicts, tables and plots, as text and as Markdown."""
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Sequence

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from .runs import Array, Run, Runner, Settings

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
    blocks: list[str] = field(default_factory=list)
    pictures: list[Path] = field(default_factory=list)
    is_whole: bool = True

    def run(self, name: str, case: str, settings: Settings | None = None) -> Run:
        self.runs.append(self.runner(name, case, settings))
        if "warning" in self.runs[-1].summary:
            self.judge(f"{name}: unstable steps", "", "", "", False)
        return self.runs[-1]

    def dns_table(self, name: str) -> Array | None:
        if self.dns and (self.dns / name).exists():
            return np.loadtxt(self.dns / name)
        lack = f"{self.dns} has no {name}" if self.dns else f"no DNS folder was given for {name}"
        print(f"Not compared with the DNS: {lack}. See docs/validation.md.")
        self.is_whole = False
        return None

    def judge(self, name: str, value: object, reference: str, tolerance: str, passed: bool) -> None:
        self.verdicts.append([name, value, reference, tolerance, "pass" if passed else "MISS"])

    def near(self, name: str, value: float, reference: float, share: float) -> None:
        self.judge(name, f"{value:.6g}", f"{reference:.6g}", f"{100 * share:g}%",
                   abs(value - reference) <= share * abs(reference))

    def within(self, name: str, value: float, low: float, high: float) -> None:
        self.judge(name, value, f"[{low:g}, {high:g}]", "inside", low <= value <= high)

    def at_most(self, name: str, value: float, limit: float) -> None:
        self.judge(name, value, cell(limit), "at most", value <= limit)

    def at_least(self, name: str, value: float, limit: float) -> None:
        self.judge(name, value, cell(limit), "at least", value >= limit)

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

    @property
    def misses(self) -> int:
        return sum(row[-1] != "pass" for row in self.verdicts)

    def markdown(self) -> str:
        minutes = sum(run.seconds for run in self.runs) / 60
        cost = f"`make validate CASES={self.name}` takes {minutes:.1f} core-minutes."
        return "\n\n".join([markdown_table(VERDICT_HEADER, self.verdicts), *self.blocks, cost])

    def publish(self, document: Path) -> None:
        """Replaces what stands between this experiment's two marks."""
        begin, end = f"<!-- begin {self.name} -->", f"<!-- end {self.name} -->"
        document.write_text(re.sub(f"{begin}.*{end}",
                                   lambda _: f"{begin}\n\n{self.markdown()}\n\n{end}",
                                   document.read_text(), flags=re.DOTALL))
        for picture in self.pictures:
            shutil.copy(picture, document.parent / "validation")

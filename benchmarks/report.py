"""Markdown tables of figures against their targets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
import os
from pathlib import Path
import platform
import re
from statistics import median
from textwrap import fill
import time

from .wire import TRANSFER_S

MISS = "✗"


@dataclass(frozen=True)
class Cell:
    """A figure as it is printed, and whether it is within its target."""

    text: str
    met: bool = True


NONE = Cell("–")


def at_most(value: float, limit: float, digits: int = 0) -> Cell:
    """Judge a figure before it is rounded."""
    return Cell(f"{value:z.{digits}f}", value <= limit)


def worst(values: Iterable[float], limit: float, digits: int = 0) -> Cell:
    """Judge the highest figure, and give the median in brackets."""
    if not (values := list(values)):
        return NONE
    text = f"{max(values):z.{digits}f} ({median(values):z.{digits}f})"
    return Cell(text, max(values) <= limit)


@dataclass(frozen=True)
class Row:
    """A heading and its figures. No target applies to a baseline's."""

    heading: object
    cells: Sequence[Cell]
    judged: bool = True


@dataclass(frozen=True)
class Table:
    """Figures, with a column's target under its heading."""

    title: str
    method: str
    targets: Mapping[str, str]
    rows: Sequence[Row]

    @property
    def misses(self) -> list[str]:
        """Return a line for each column with a figure that is over its target."""
        lines = []
        for index, column in enumerate(self.targets):
            rows = [r for r in self.rows if r.judged and not r.cells[index].met]
            if rows:
                who = ", ".join(str(row.heading) for row in rows)
                lines.append(f"- {self.title}. {column}: {who}")
        return lines

    def __str__(self) -> str:
        """Return Markdown that also reads well as it is."""
        lines = [["", *self.targets], ["**Target**", *self.targets.values()]]
        for row in self.rows:
            texts = (
                f"**{cell.text} {MISS}**" if row.judged and not cell.met else cell.text
                for cell in row.cells
            )
            lines.append([str(row.heading), *texts])
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        padded = (map(str.ljust, line, widths, strict=True) for line in lines)
        grid = (f"| {' | '.join(line)} |" for line in padded)
        return "\n".join([f"## {self.title}", "", fill(self.method, 88), "", *grid, ""])


def preamble() -> str:
    """Describe the machine, the versions and how to read the tables."""
    cpuinfo = Path("/proc/cpuinfo")
    text = cpuinfo.read_text() if cpuinfo.exists() else ""
    name = re.search(r"^(?:model name|Model)\s*: (.+)", text, re.MULTILINE)
    return f"""\
# Fades

- Machine: {name[1] if name else platform.machine()}, {os.cpu_count()} cores, \
{platform.system()} {platform.release()}, load {os.getloadavg()[0]:.1f} at the start
- Python {platform.python_version()}, Home Assistant {version("homeassistant")}
- Simulated chips with one string wired, in real time. A transfer sleeps for \
{TRANSFER_S * 1000} ms, which takes {_sleep_s() * 1000:.2f} ms here
- A figure in brackets is the median, after the worst. {MISS} marks a miss. \
"Host steps" are the baselines, to which no target applies
"""


def _sleep_s(repeats: int = 200) -> float:
    start_s = time.monotonic()
    for _ in range(repeats):
        time.sleep(TRANSFER_S)
    return (time.monotonic() - start_s) / repeats

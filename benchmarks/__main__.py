"""Runs the parts in turn, each on a fresh Home Assistant, and prints Markdown."""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from pathlib import Path
import time

from . import cpu, idle, scale, spread, stress
from .bench import on_bench
from .report import Table, preamble

PLOT = Path("docs/images/fades.png")
PARTS = ("spread", "stress", "idle", "cpu", "scale")


def _spread(seed: int, plot: bool) -> list[Table]:
    outcomes, noise = spread.run(seed)
    if plot:
        from .plot import draw  # matplotlib takes a second to load.

        draw(outcomes, PLOT)
    return spread.tables(outcomes, noise, seed)


def main() -> None:
    """Measure what the command line asks for."""
    parser = ArgumentParser("benchmarks/run", description="Measure the fades.")
    parser.add_argument("parts", nargs="*", choices=PARTS, help="default: all")
    parser.add_argument("--plot", action="store_true", help=f"redraw {PLOT}")
    parser.add_argument("--seed", type=int, default=1, help="of the spread of fades")
    arguments = parser.parse_args()
    parts = arguments.parts or PARTS
    if arguments.plot and "spread" not in parts:
        parser.error("the plot is drawn from the part 'spread'")
    runs: dict[str, Callable[[], list[Table]]] = {
        "spread": partial(_spread, arguments.seed, arguments.plot),
        "stress": partial(on_bench, stress.run),
        "idle": partial(on_bench, idle.run),
        "cpu": cpu.run,
        "scale": partial(on_bench, scale.run),
    }
    print(preamble(), flush=True)
    start_s, misses = time.monotonic(), []
    for part in parts:
        for table in runs[part]():
            print(table, flush=True)
            misses += table.misses
    print("## Misses", "", *misses or ["None."], sep="\n")
    print(f"\nThe run took {time.monotonic() - start_s:.0f} s.")


if __name__ == "__main__":
    main()

"""Draws the LED current of a full 2 s fade, from the traces that were measured."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .models import COARSE_STEP_S, EVERY_TRANSITION, FINE_STEP_S, WHILE_DARK, Contender
from .spread import Outcomes

MODEL = "lm36923"
COLOURS = {
    Contender(MODEL, EVERY_TRANSITION): "#0072b2",
    Contender(MODEL, WHILE_DARK): "#009e73",
    Contender(MODEL, step_s=FINE_STEP_S): "#e69f00",
    Contender(MODEL, step_s=COARSE_STEP_S): "#d55e00",
}
ZOOM_S, ZOOM_MA = (1.62, 1.82), (5.5, 12.5)


def draw(outcomes: Outcomes, path: Path) -> None:
    """Draw a column for each contender: the whole fade, and a zoom below it."""
    figure = Figure(figsize=(11, 5.6), dpi=120, layout="constrained")
    figure.suptitle(f"A 2 s fade from dark to 20 mA on a simulated {MODEL.upper()}")
    grid = figure.subplots(2, len(COLOURS), sharey="row")
    for (contender, colour), (whole, zoom) in zip(COLOURS.items(), grid.T, strict=True):
        fade = outcomes[contender][0]
        start_s, samples = fade.watch.start_s, fade.samples
        times_s = [*(s.at_s - start_s for s in samples), fade.watch.until_s - start_s]
        currents_ma = [s.current_ma for s in (*samples, samples[-1])]
        for axes in (whole, zoom):
            axes.step(times_s, currents_ma, where="post", color=colour, linewidth=1.3)
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.2)
        kind = "ti_backlight" if contender.ours else "Baseline"
        whole.set_title(
            f"{kind}: {contender.way}\n"
            f"{len(samples) - 1} steps, {fade.transfers} transfers",
            fontsize=10,
        )
        (left_s, right_s), (low_ma, high_ma) = ZOOM_S, ZOOM_MA
        size = right_s - left_s, high_ma - low_ma
        whole.add_patch(Rectangle((left_s, low_ma), *size, fill=False, color="0.4"))
        zoom.set(xlim=ZOOM_S, ylim=ZOOM_MA, xlabel="Time from the call (s)")
    grid[0, 0].set_ylabel("LED current (mA)")
    grid[1, 0].set_ylabel("LED current in the box (mA)")
    figure.savefig(path, metadata={"Software": None})

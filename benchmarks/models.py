"""Who is measured, and what the datasheets say of their chips."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

WHILE_DARK, EVERY_TRANSITION = "while_dark", "every_transition"
COARSE_STEP_S, FINE_STEP_S = 0.150, 0.016

_CHANGES_MS = (0, 0.5, 0.75, 1, 2, 5, 10, 20, 50, 100, 250, 800, 1e3, 2e3, 4e3, 8e3)


@dataclass(frozen=True, kw_only=True)
class Registers:
    """One register map, for a board with string 1 wired and a limit of 20 mA."""

    top_code: int
    # The code's registers: the low three bits, where they are apart, and the rest.
    lsb: int | None
    msb: int
    # Writes that leave string 1 enabled at code 0, exponential, with the ramp off.
    without_ramp: tuple[tuple[int, int], ...]
    ramp: int
    slowest_ramp: int
    # The time for a number of codes, given the value of the ramp's register.
    ramp_s: Callable[[int, int], float]

    def code(self, brightness: int) -> int:
        """Return the code at which a brightness has to end."""
        if not brightness:
            return 0
        return 1 + round((brightness - 1) / 254 * (self.top_code - 1))


_LM3692X = Registers(
    top_code=1973,
    lsb=0x18,
    msb=0x19,
    without_ramp=((0x10, 0x01), (0x11, 0x81), (0x18, 0), (0x19, 0), (0x10, 0x03)),
    ramp=0x11,
    slowest_ramp=0x0E,
    ramp_s=lambda value, codes: codes * 0.000125 * (1 << (value >> 1 & 7)),
)
MODELS = {
    "lm36922": _LM3692X,
    "lm36923": _LM3692X,
    "lm36273": Registers(
        top_code=1913,
        lsb=0x04,
        msb=0x05,
        without_ramp=((0x02, 0x20), (0x03, 0x85), (0x04, 0), (0x05, 0), (0x08, 0x11)),
        ramp=0x03,
        slowest_ramp=0x78,
        ramp_s=lambda value, _: _CHANGES_MS[value >> 3 & 15] / 1000,
    ),
    "lm3528": Registers(
        top_code=127,
        lsb=None,
        msb=0xA0,
        # Its ramp cannot be switched off, but the fastest is over in 2 ms.
        without_ramp=((0xA0, 0), (0x10, 0x01)),
        ramp=0x10,
        slowest_ramp=0x18,
        ramp_s=lambda value, codes: (
            codes * (12.75e-6, 0.0065, 0.00325, 0.013)[value >> 3 & 3]
        ),
    ),
}


class Contender(NamedTuple):
    """The integration with one ramp timing, or a baseline with one step."""

    model: str
    timing: str | None = None
    step_s: float | None = None

    @property
    def ours(self) -> bool:
        """Return whether the targets apply."""
        return self.step_s is None

    @property
    def way(self) -> str:
        """Return how it fades."""
        if self.step_s:
            return f"host steps, {self.step_s * 1000:.0f} ms"
        return self.timing or "ramp engine"

    def __str__(self) -> str:
        """Return the heading of its row."""
        return f"{self.model.upper()} {self.way}"


OURS = (
    *(
        Contender(model, timing)
        for model in ("lm36922", "lm36923", "lm36273")
        for timing in (WHILE_DARK, EVERY_TRANSITION)
    ),
    Contender("lm3528"),
)
BASELINES = tuple(
    Contender(model, step_s=step_s)
    for step_s in (FINE_STEP_S, COARSE_STEP_S)
    for model in MODELS
)
CONTENDERS = OURS + BASELINES

"""What the driver tells the outside."""

from collections.abc import Mapping
from dataclasses import dataclass

from .chips.chip import Outputs
from .faults import Fault, StringHealth
from .wanted import Effect


@dataclass(frozen=True)
class StringStatus:
    """One string's target."""

    on: bool
    brightness: int
    # Calculated from the code, before the PWM and BL_ADJ pins have their say.
    current_ma: float
    effect: Effect | None


@dataclass(frozen=True)
class Status:
    """One chip at one moment."""

    strings: Mapping[int, StringStatus]
    faults: frozenset[Fault]
    inputs: Mapping[str, float]
    outputs: Outputs
    health: Mapping[int, StringHealth]

    @property
    def lit(self) -> frozenset[int]:
        """Return the strings that are on."""
        return frozenset(n for n, string in self.strings.items() if string.on)

"""The LM3528's pattern generator (Table 6)."""

from typing import NamedTuple

from .ramp import INSTANT_S

_BITS = 32
_BIT_PERIODS_S = (1.6e-6, 0.026, 0.052, 0.105)
# By the duty field: the pattern plays once in this many of its own lengths.
_LENGTHS = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 12}


class Pattern(NamedTuple):
    """32 bits that play from the lowest, each time followed by a dead time."""

    bits: int
    start_s: float
    bit_s: float
    slots: int

    @property
    def period_s(self) -> float:
        """The time from one start to the next."""
        return self.bit_s * self.slots

    def pulls_low(self, at_s: float) -> bool:
        """Tell whether the bit that is playing is a 1."""
        slot = int((at_s + INSTANT_S - self.start_s) / self.bit_s) % self.slots
        return bool(self.bits >> slot & 1)


def play(bits: int, at_s: float, period_field: int, duty_field: int) -> Pattern | None:
    """Start a pattern, if the duty field is one of the six that play."""
    if duty_field not in _LENGTHS:
        return None
    slots = _BITS * _LENGTHS[duty_field]
    return Pattern(bits, at_s, _BIT_PERIODS_S[period_field], slots)

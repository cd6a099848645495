"""From Home Assistant's brightness to the chip's code to the LED current."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

FULL_BRIGHTNESS = 255
_ROUNDING_MA = 1e-9


@dataclass(frozen=True)
class Curve:
    """A chip's mapping from code to current."""

    top_code: int
    formula_ma: Callable[[int], float]

    def current_ma(self, code: int) -> float:
        """Return the current of one string. Code 0 is dark on every chip."""
        return self.formula_ma(code) if code else 0.0

    def code_within(self, limit_ma: float) -> int:
        """Return the highest code whose current is no more than the limit."""
        codes = range(self.top_code + 1)
        return bisect_right(codes, limit_ma + _ROUNDING_MA, key=self.current_ma) - 1

    def code_reaching(self, current_ma: float) -> int:
        """Return the lowest lit code with at least this current, or the top one."""
        codes = range(1, self.top_code)
        return bisect_left(codes, current_ma - _ROUNDING_MA, key=self.current_ma) + 1


@dataclass(frozen=True)
class Scale:
    """Brightness 1 to 255, spread evenly over the codes that a board may use."""

    low_code: int
    high_code: int

    @classmethod
    def between(cls, curve: Curve, min_ma: float, max_ma: float) -> Self:
        """Return the scale between two currents. The upper one outranks the lower."""
        high_code = curve.code_within(max_ma)
        return cls(min(curve.code_reaching(min_ma), high_code), high_code)

    def code(self, brightness: int) -> int:
        """Return the code of a brightness."""
        share = (brightness - 1) / (FULL_BRIGHTNESS - 1)
        return self.low_code + round(share * (self.high_code - self.low_code))

    def brightness(self, code: int) -> int:
        """Return the brightness that is nearest to a code."""
        levels = range(FULL_BRIGHTNESS, 0, -1)
        return min(levels, key=lambda brightness: abs(self.code(brightness) - code))

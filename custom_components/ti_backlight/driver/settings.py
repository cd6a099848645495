"""The kinds of board setting. Each is in the user's units, never in register values."""

from dataclasses import dataclass
from math import isclose

from .config import Value
from .curve import Curve
from .registers import Field


@dataclass(frozen=True)
class Choice:
    """One of a few values."""

    key: str
    section: str | None
    # None where the chip's class does the mapping.
    field: Field | None
    # The meaning of each value of the field; None for one that has none.
    values: tuple[str | bool | None, ...]
    # Given where the values are figures, which need no translation.
    unit: str | None = None

    @property
    def options(self) -> list[str | bool]:
        """Return the values that can be chosen."""
        return [value for value in dict.fromkeys(self.values) if value is not None]

    def decode(self, bits: int, curve: Curve) -> Value | None:
        """Return what a value of the field means, if anything."""
        return self.values[bits]

    def encode(self, value: Value, curve: Curve) -> int:
        """Return the field's value for a choice."""
        return self.values.index(value)


@dataclass(frozen=True)
class Number:
    """A figure in a range, which a field holds in equal steps."""

    key: str
    section: str | None
    field: Field | None
    unit: str
    low: float
    high: float
    step: float | None = None

    def accepts(self, value: float) -> bool:
        """Return whether the chip can be set to this."""
        if not self.low <= value <= self.high:
            return False
        steps = (value - self.low) / self.step if self.step else 0
        return isclose(steps, round(steps), abs_tol=1e-6)

    def decode(self, bits: int, curve: Curve) -> Value:
        """Return what a value of the field means."""
        return min(round(self.low + bits * (self.step or 0), 6), self.high)

    def encode(self, value: Value, curve: Curve) -> int:
        """Return the field's value for a figure."""
        return round((float(value) - self.low) / (self.step or 1))


class Threshold(Number):
    """An LED current, which a field holds as the top eight bits of its code."""

    CODES_A_STEP = 8

    def decode(self, bits: int, curve: Curve) -> Value:
        """Return the current at the threshold."""
        return float(f"{curve.current_ma(bits * self.CODES_A_STEP):.4g}")

    def encode(self, value: Value, curve: Curve) -> int:
        """Return the nearest threshold. Only 0 mA gives 0, which means none."""
        if not value:
            return 0
        return min(
            range(1, curve.top_code // self.CODES_A_STEP + 1),
            key=lambda bits: abs(
                curve.current_ma(bits * self.CODES_A_STEP) - float(value)
            ),
        )


class Ceiling(Threshold):
    """A threshold that the current must not pass."""

    def encode(self, value: Value, curve: Curve) -> int:
        """Return the highest threshold within the figure, as the form shows it."""
        bits = super().encode(value, curve)
        return bits - 1 if float(self.decode(bits, curve)) > float(value) else bits


type Setting = Choice | Number

OFF_ON = (False, True)
ON_OFF = (True, False)

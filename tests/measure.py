"""The figures of one fade, from a simulated string's trace. The benchmark shares it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from custom_components.ti_backlight.simulator import Sample


@dataclass(frozen=True)
class Figures:
    codes: int
    # The time that one code lasts on the straight line.
    code_s: float
    # When the last code came, less the time asked.
    late_s: float
    # The greatest distance from the straight line, in codes.
    distance: float
    # The longest time without a change, between the call and the last code.
    standstill_s: float
    # The greatest change in one go, in codes.
    jump: int
    reached: bool


def measure(
    samples: Sequence[Sample], start_s: float, duration_s: float, target_code: int
) -> Figures:
    """Take a trace whose first sample is at `start_s`, the time of the call."""
    start_code = samples[0].code
    swing = target_code - start_code

    def line(at_s: float) -> float:
        share = min((at_s - start_s) / duration_s, 1) if duration_s else 1
        return start_code + swing * share

    steps = list(pairwise(samples))
    return Figures(
        codes=abs(swing),
        code_s=duration_s / max(abs(swing), 1),
        late_s=samples[-1].at_s - start_s - duration_s,
        distance=max(
            (abs(s.code - line(new.at_s)) for old, new in steps for s in (old, new)),
            default=0,
        ),
        standstill_s=max((new.at_s - old.at_s for old, new in steps), default=0),
        jump=max((abs(new.code - old.code) for old, new in steps), default=0),
        reached=samples[-1].code == target_code,
    )

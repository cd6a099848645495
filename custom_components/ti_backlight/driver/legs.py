"""A fade, a flash or an effect, as a series of legs."""

from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple

from .curve import Scale
from .wanted import Effect, Flash, Light

FLASH_S = 0.5
BLINK_S = 1.0
BREATH_S = 2.0  # Each way.


class Leg(NamedTuple):
    """Fade to a look, and stay there for a time."""

    strings: frozenset[int]
    code: int
    fade_s: float = 0.0
    stay_s: float = 0.0


def _leg(strings: frozenset[int], code: int, fade_s: float, stay_s: float = 0) -> Leg:
    return Leg(strings, code if strings else 0, fade_s, stay_s)


def legs(
    light: Light, transition_s: float, flash: Flash | None, scale: Scale
) -> Iterator[Leg]:
    """Return the way to what a light wants. An effect's never ends."""
    strings, code = light.strings, light.code
    if flash:
        away = _leg(flash.strings, flash.code, 0, FLASH_S)
        return iter([away, _leg(strings, code, 0, FLASH_S)] * flash.count)
    if light.effect is Effect.BLINK:
        blink = [_leg(frozenset(), 0, 0, BLINK_S), Leg(strings, code, 0, BLINK_S)]
        return chain([Leg(strings, code, transition_s, BLINK_S)], cycle(blink))
    arrival = [_leg(strings, code, transition_s)]
    if light.effect is Effect.BREATHE:
        low_code = max(code // 3, scale.low_code) if code > scale.low_code else 0
        breath = [Leg(strings, low_code, BREATH_S), Leg(strings, code, BREATH_S)]
        return chain(arrival, cycle(breath))
    return iter(arrival)

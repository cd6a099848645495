"""The state that the user wants, and how commands change it. No I/O."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from .chips.chip import Channel
from .config import PowerOn
from .curve import FULL_BRIGHTNESS, Scale

# A step in per cent is rounded twice on its way to a brightness.
STEP_ROUNDING = 3


class Effect(StrEnum):
    """What a light does until the next command."""

    BREATHE = "breathe"
    BLINK = "blink"


@dataclass(frozen=True, kw_only=True)
class Command:
    """What was asked of one light."""

    string: int | None  # None for the light of all strings.
    on: bool
    brightness: int | None = None
    transition_s: float | None = None
    effect: Effect | None = None
    flashes: int = 0


@dataclass(frozen=True, kw_only=True)
class Light:
    """What one channel is to do. Its level is kept while it is dark."""

    strings: frozenset[int] = frozenset()
    brightness: int
    code: int
    effect: Effect | None = None
    # When its last fade is to end, so that one that a fault cuts short can go on.
    arrival_s: float = 0.0


@dataclass(frozen=True)
class Flash:
    """A look to alternate with the wanted one."""

    strings: frozenset[int]
    # For a channel that is dark. A lit one keeps its level.
    code: int
    count: int


@dataclass(frozen=True)
class Move:
    """How a channel gets to what is wanted."""

    # None where strings join or leave, and the running fade goes on.
    transition_s: float | None
    flash: Flash | None = None


type Lights = dict[Channel, Light]
type Moves = dict[Channel, Move]


@dataclass(frozen=True)
class Rules:
    """Applies commands to the lights of one chip."""

    scale: Scale
    default_transition_s: float

    def apply(self, lights: Lights, batch: Sequence[Command]) -> tuple[Lights, Moves]:
        """Return the outcome of commands that arrived together."""
        commands = [command for command in batch if not command.flashes]
        lit = _lit_after(lights, commands)
        after, moves = dict(lights), {}
        for channel, light in lights.items():
            if own := _concerning(channel, commands, channel & lit):
                after[channel], moves[channel] = self._change(
                    light, channel & lit, own, shared=len(lights) == 1
                )
        flashes = [command for command in batch if command.flashes]
        for channel, light in after.items():
            if flash := self._flash(channel, light, flashes, any_lit=bool(lit)):
                after[channel] = replace(light, effect=None)
                moves[channel] = Move(0, flash)
        return after, moves

    def _change(
        self, light: Light, lit: frozenset[int], own: list[Command], *, shared: bool
    ) -> tuple[Light, Move]:
        # The last level wins, but a string with a level of its own keeps its own.
        ranked = own if shared else sorted(own, key=lambda c: c.string is not None)
        levels = [
            c.brightness
            for c in ranked
            if c.brightness and not _is_step_from_dark(c, own, light)
        ]
        effects = [c.effect for c in ranked if c.effect and lit]
        transitions = [c.transition_s for c in ranked if c.transition_s is not None]
        new = replace(light, strings=lit, effect=effects[-1] if effects else None)
        if levels:
            new = replace(new, brightness=levels[-1], code=self.scale.code(levels[-1]))
        only_switches = lit != light.strings or not any(c.on for c in own)
        if (
            only_switches
            and lit & light.strings
            and not (levels or effects or light.effect)
        ):
            return new, Move(None)
        return new, Move(transitions[-1] if transitions else self.default_transition_s)

    def _flash(
        self, channel: Channel, light: Light, flashes: list[Command], *, any_lit: bool
    ) -> Flash | None:
        """Return a flash in which each string that is named changes over."""
        strings = channel & {command.string for command in flashes}
        if flashes and not any(command.string for command in flashes):
            strings = light.strings if any_lit else channel
        if not strings:
            return None
        last = flashes[-1]
        code = self.scale.code(last.brightness) if last.brightness else light.code
        return Flash(light.strings ^ strings, code, last.flashes)


def after_power_on(lights: Lights, power_on: PowerOn) -> Lights:
    """Return the lights as they were, all off or all on, each at its last level."""
    if power_on is PowerOn.RESTORE:
        return lights
    return {
        channel: replace(
            light,
            strings=channel if power_on is PowerOn.ON else frozenset(),
            effect=None,
            arrival_s=0,
        )
        for channel, light in lights.items()
    }


def _concerning(
    channel: Channel, commands: list[Command], lit: frozenset[int]
) -> list[Command]:
    """Return the commands for one channel, which is to have these strings lit.

    Once strings are named, a level for all reaches only their channels: a scene
    leaves out the lights that are right already.
    """
    named = {command.string for command in commands if command.string}
    takes_level = bool(lit) and (not named or bool(named & channel))
    return [
        command
        for command in commands
        if command.string in channel
        or (command.string is None and (takes_level if command.on else not lit))
    ]


def _is_step_from_dark(command: Command, others: list[Command], light: Light) -> bool:
    """Return whether a level is a brightness step that a dark string took from 0.

    Home Assistant passes on only the outcome of a step. It shows as the same rise
    in a command for a string that is lit.
    """
    if not light.strings or command.string is None or command.string in light.strings:
        return False
    stepped = min(light.brightness + (command.brightness or 0), FULL_BRIGHTNESS)
    return any(
        abs((other.brightness or 0) - stepped) <= STEP_ROUNDING
        for other in others
        if other.string is None or other.string in light.strings
    )


def _lit_after(lights: Lights, commands: list[Command]) -> frozenset[int]:
    """Return the lit strings. Commands that name one outrank those for all.

    Where every command says off, there is no conflict, and all are carried out.
    """
    lit = frozenset[int]().union(*(light.strings for light in lights.values()))
    if any(command.on for command in commands):
        commands = [command for command in commands if command.string] or commands
    for command in commands:
        if command.string:
            lit = lit | {command.string} if command.on else lit - {command.string}
        elif not command.on:
            lit = frozenset()
        elif not lit:
            lit = lit.union(*lights)
    return lit

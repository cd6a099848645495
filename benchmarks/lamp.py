"""One light under test: calls to it, and what its simulated chip then did."""

import asyncio
from bisect import bisect_right
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from math import inf
from operator import attrgetter
import time
from typing import NamedTuple

from homeassistant.core import HomeAssistant

from custom_components.ti_backlight.coordinator import (
    BacklightConfigEntry,
    BacklightCoordinator,
)
from custom_components.ti_backlight.simulator import Sample, SimulatedChip
from tests.measure import Figures, measure

from .models import MODELS, Contender
from .wire import Wire

STRING = 1
# A fade is watched for at least the first time, and then for the second.
SHORTEST_WATCH_S, AFTER_S = 0.55, 0.15


class Move(NamedTuple):
    """A command. Brightness 0 is `light.turn_off`."""

    brightness: int
    duration_s: float


FULL_UP, FULL_DOWN = Move(255, 2), Move(0, 2)


class Watch(NamedTuple):
    """The time from just before a call until its fade should be long over."""

    move: Move
    start_s: float
    until_s: float
    # The ramp's register at the end.
    ramp: int


class Outcome(NamedTuple):
    """What the chip did while it was watched."""

    watch: Watch
    samples: list[Sample]
    figures: Figures
    first_write_s: float
    transfers: int
    poll_transfers: int


@dataclass
class Lamp:
    """A light entity and the chip behind it."""

    hass: HomeAssistant
    contender: Contender
    wire: Wire
    address: int
    chip: SimulatedChip
    entity_id: str
    entry: BacklightConfigEntry | None = None
    polls: int = 0

    @property
    def coordinator(self) -> BacklightCoordinator:
        """Return the integration's coordinator. A baseline has none."""
        assert self.entry
        return self.entry.runtime_data

    async def call(self, move: Move) -> None:
        """Call the light's action."""
        await call(self.hass, [self.entity_id], move)

    async def fade(self, move: Move) -> Watch:
        """Call the light's action, and wait until the fade should be long over."""
        start_s = time.monotonic()
        await self.call(move)
        return await self.watch(move, start_s)

    async def watch(self, move: Move, start_s: float) -> Watch:
        """Wait out a fade that was called for at `start_s`."""
        await sleep_until(start_s + max(move.duration_s, SHORTEST_WATCH_S) + AFTER_S)
        with self.wire.lock:
            ramp = self.chip.peek(MODELS[self.contender.model].ramp)
        return Watch(move, start_s, time.monotonic(), ramp)

    def outcomes(self, watches: Sequence[Watch]) -> list[Outcome]:
        """Read the chip's trace. That holds the GIL, so no fade may be running."""
        with self.wire.lock:
            trace = self.chip.trace(STRING, watches[0].start_s)
        return [self._outcome(watch, trace) for watch in watches]

    def _outcome(self, watch: Watch, trace: list[Sample]) -> Outcome:
        move, start_s, until_s, _ = watch
        first, last = (
            bisect_right(trace, at_s, key=attrgetter("at_s"))
            for at_s in (start_s, until_s)
        )
        samples = [trace[first - 1]._replace(at_s=start_s), *trace[first:last]]
        code = MODELS[self.contender.model].code(move.brightness)
        writes_s = (w.at_s for w in self.chip.writes if start_s <= w.at_s < until_s)
        in_poll = [
            transfer.poll is not None
            for transfer in self.wire.transfers
            if transfer.address == self.address and start_s <= transfer.at_s < until_s
        ]
        return Outcome(
            watch,
            samples,
            measure(samples, start_s, move.duration_s, code),
            first_write_s=next(writes_s, inf) - start_s,
            transfers=in_poll.count(False),
            poll_transfers=in_poll.count(True),
        )


async def call(hass: HomeAssistant, entity_ids: list[str], move: Move) -> None:
    """Call `light.turn_on` or `light.turn_off`, and wait for it to return."""
    data = {"entity_id": entity_ids, "transition": move.duration_s}
    if move.brightness:
        data["brightness"] = move.brightness
    action = "turn_on" if move.brightness else "turn_off"
    await hass.services.async_call("light", action, data, blocking=True)


async def sleep_until(at_s: float) -> None:
    """Sleep until a time on the monotonic clock."""
    await asyncio.sleep(at_s - time.monotonic())


async def side_by_side[T, R](
    items: Sequence[T], job: Callable[[T], Awaitable[R]], within_s: float
) -> list[R]:
    """Run a job for each item, with the starts spread evenly over a time."""

    async def delayed(index: int) -> R:
        await asyncio.sleep(within_s * index / len(items))
        return await job(items[index])

    return await asyncio.gather(*map(delayed, range(len(items))))

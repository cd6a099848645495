"""What a lit chip costs while nothing is asked of it."""

import asyncio
from collections import Counter
import time
from typing import Any

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, EventStateEventData, callback
from homeassistant.helpers import entity_registry as er

from .bench import Bench
from .lamp import Lamp, Move, side_by_side
from .models import OURS
from .report import Cell, Row, Table, at_most

WATCH_S = 11


async def run(bench: Bench) -> list[Table]:
    """Light a chip of each variant, and leave it alone."""
    lamps = [await bench.add(contender) for contender in OURS]
    rows = await side_by_side(lamps, lambda lamp: _watch(bench, lamp), within_s=0)
    return [
        Table(
            "Idle",
            f"A lit chip, left alone for {WATCH_S} s. State writes are those of all "
            "its entities, even writes that change nothing. Wake-ups are those of the "
            "bus's thread, less one a poll.",
            {
                "Polls": "",
                "Transfers a poll": "≤ 4",
                "Other transfers": "0",
                "State writes": "0",
                "Wake-ups between polls": "0",
            },
            rows,
        )
    ]


async def _watch(bench: Bench, lamp: Lamp) -> Row:
    await lamp.fade(Move(128, 0.5))
    entry_id = lamp.coordinator.config_entry.entry_id
    entities = er.async_entries_for_config_entry(er.async_get(bench.hass), entry_id)
    entity_ids = {entity.entity_id for entity in entities}
    writes: list[object] = []

    @callback
    def is_its(data: EventStateEventData) -> bool:
        return data["entity_id"] in entity_ids

    @callback
    def note(event: Event[Any]) -> None:
        writes.append(event)

    bench.hass.bus.async_listen(EVENT_STATE_CHANGED, note, is_its)
    bench.hass.bus.async_listen(EVENT_STATE_REPORTED, note, is_its)
    thread, wake_ups = lamp.coordinator.worker.thread, bench.clock.wake_ups
    start_s, spare = time.monotonic(), wake_ups[thread] - lamp.polls
    await asyncio.sleep(WATCH_S)
    by_poll = Counter(t.poll for t in lamp.wire.transfers if t.at_s >= start_s)
    others = by_poll.pop(None, 0)
    return Row(
        lamp.contender,
        [
            Cell(str(len(by_poll))),
            at_most(max(by_poll.values()), 4),
            at_most(others, 0),
            at_most(len(writes), 0),
            at_most(wake_ups[thread] - lamp.polls - spare, 0),
        ],
    )

"""How time and memory grow from 2 chips to 20.

The chips are LM36923s under `while_dark`, which keeps the host busiest, each on a
bus and so a thread of its own. Memory is what Python still holds once they are set
up and have faded. It has a pass of its own, since tracing it is slow.
"""

import asyncio
import gc
from statistics import median
import time
import tracemalloc

from .bench import Bench
from .cpu import cpu_ms, stop_polling
from .lamp import AFTER_S, FULL_UP, Lamp, Move, call
from .models import WHILE_DARK, Contender
from .report import Cell, Row, Table, at_most

FEW, MANY = 2, 20
ROUNDS = 3
CONTENDER = Contender("lm36923", WHILE_DARK)
TIMES = ("Set-up, ms", "One call to all, ms", "CPU for their fade, ms", "Poll all, ms")


async def _add(bench: Bench, count: int) -> list[Lamp]:
    adding = (bench.add(CONTENDER, record=False) for _ in range(count))
    return await asyncio.gather(*adding)


async def _remove(bench: Bench, lamps: list[Lamp]) -> None:
    for lamp in lamps:
        entry_id = lamp.coordinator.config_entry.entry_id
        await bench.hass.config_entries.async_remove(entry_id)


async def _times_ms(bench: Bench, count: int) -> tuple[float, ...]:
    gc.collect()
    start_s = time.monotonic()
    lamps = await _add(bench, count)
    set_up_s = time.monotonic() - start_s
    for lamp in lamps:
        await stop_polling(lamp)
    start_s = time.monotonic()
    fade_ms = await cpu_ms(call(bench.hass, [x.entity_id for x in lamps], FULL_UP))
    call_s = time.monotonic() - start_s
    fade_ms += await cpu_ms(asyncio.sleep(FULL_UP.duration_s + AFTER_S))
    start_s = time.monotonic()
    await asyncio.gather(*(lamp.coordinator.async_refresh() for lamp in lamps))
    poll_s = time.monotonic() - start_s
    await _remove(bench, lamps)
    return set_up_s * 1000, call_s * 1000, fade_ms, poll_s * 1000


async def _memory_kib(bench: Bench, count: int) -> float:
    tracemalloc.start()
    lamps = await _add(bench, count)
    await asyncio.gather(*(lamp.fade(Move(255, 0.5)) for lamp in lamps))
    for lamp in lamps:
        lamp.wire.transfers.clear()
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    await _remove(bench, lamps)
    return held / 1024


async def run(bench: Bench) -> list[Table]:
    """Add, fade and remove each number of chips in turn."""
    await _remove(bench, await _add(bench, 1))  # The first loads the platforms.
    figures = {}
    for count in (FEW, MANY):
        rounds = [await _times_ms(bench, count) for _ in range(ROUNDS)]
        times_ms = map(median, zip(*rounds, strict=True))
        figures[count] = [*times_ms, await _memory_kib(bench, count)]
    growth = [
        at_most(many / few, MANY / FEW, 2)
        for few, many in zip(figures[FEW], figures[MANY], strict=True)
    ]
    rows = [
        Row(f"{count} chips", [Cell(f"{value:.1f}") for value in values])
        for count, values in figures.items()
    ]
    return [
        Table(
            f"From {FEW} chips to {MANY}",
            f"{CONTENDER}, each on a bus of its own, all set up, faded for 2 s and "
            f"polled at once. Times are medians of {ROUNDS}. Memory is Python's heap, "
            "with Home Assistant's entities and the simulated chips, and without the "
            "threads' stacks. A cost with no fixed part grows by exactly the bound, "
            "so noise can take it over.",
            dict.fromkeys((*TIMES, "Memory, KiB"), f"growth ≤ {MANY // FEW}"),
            [*rows, Row("Growth", growth)],
        )
    ]

"""Fades while the host is busy, the bus is shared, or the commands come fast."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from math import cos, pi
from statistics import median
from threading import Event
import time

from homeassistant.runner import MAX_EXECUTOR_WORKERS

from .bench import Bench
from .lamp import FULL_DOWN, FULL_UP, Lamp, Move, Watch, side_by_side, sleep_until
from .models import CONTENDERS, OURS
from .noise import Noise
from .report import NONE, Cell, Row, Table, at_most
from .spread import end_error_ms

BLOCKED_S = 0.5
SLIDER_PERIOD_S, SLIDER_COMMANDS, SLIDER_TRANSITION_S = 0.02, 150, 0.5


async def run(bench: Bench) -> list[Table]:
    """Run each trial on all contenders at once."""
    lamps = [await bench.add(contender) for contender in CONTENDERS]
    bus = bench.new_bus()
    sharing = [await bench.add(contender, bus) for contender in OURS]

    async def block_loop() -> None:
        await asyncio.sleep(0.7)
        time.sleep(BLOCKED_S)  # noqa: ASYNC251

    async def fill_executor() -> None:
        free = Event()
        for _ in range(MAX_EXECUTOR_WORKERS):
            bench.hass.async_add_executor_job(free.wait)
        await asyncio.sleep(BLOCKED_S)
        free.set()

    async def poll() -> None:
        await asyncio.sleep(1)
        await asyncio.gather(*(lamp.coordinator.async_refresh() for lamp in sharing))

    with Noise() as noise:
        blocked = await _disturbed(lamps, FULL_UP, block_loop, within_s=0.1)
        full = await _disturbed(lamps, FULL_DOWN, fill_executor, within_s=0.1)
        shared = await _disturbed(sharing, FULL_UP, poll, within_s=0)
    shared += [[NONE, NONE]] * (len(lamps) - len(sharing))
    disturbed = Table(
        "Under load",
        "A full 2 s fade. Loop: the event loop is blocked in a sleep for 500 ms in "
        f"mid-fade. Pool: all {MAX_EXECUTOR_WORKERS} executor threads are taken, from "
        f"before the call, for 500 ms. Bus: all {len(OURS)} chips are on one bus, are "
        f"called together, and are all polled in mid-fade. {noise}",
        {
            f"{trial}: {figure}, ms": target
            for trial in ("Loop", "Pool", "Bus")
            for figure, target in (("standstill", "≤ 50"), ("end error", "≤ 60"))
        },
        [
            Row(contender, [*a, *b, *c], contender.ours)
            for contender, a, b, c in zip(
                CONTENDERS, blocked, full, shared, strict=True
            )
        ],
    )
    return [disturbed, await _slider(lamps[: len(OURS)])]


async def _disturbed(
    lamps: Sequence[Lamp],
    move: Move,
    disturb: Callable[[], Awaitable[None]],
    within_s: float,
) -> list[list[Cell]]:
    _, watches = await asyncio.gather(
        disturb(), side_by_side(lamps, lambda lamp: lamp.fade(move), within_s)
    )
    outcomes = (lamp.outcomes([w])[0] for lamp, w in zip(lamps, watches, strict=True))
    return [
        [at_most(o.figures.standstill_s * 1000, 50), at_most(end_error_ms(o), 60)]
        for o in outcomes
    ]


async def _slider(lamps: Sequence[Lamp]) -> Table:
    with Noise() as noise:
        drags = await side_by_side(lamps, _drag, within_s=SLIDER_PERIOD_S)
    rows = []
    for lamp, (returns_s, whole, last) in zip(lamps, drags, strict=True):
        drag, end = lamp.outcomes([whole, last])
        cells = [
            at_most(median(returns_s[:25]) * 1000, 20, 1),
            at_most(median(returns_s[-25:]) * 1000, 20, 1),
            Cell(f"{max(returns_s) * 1000:.1f}"),
            at_most(end_error_ms(end), 60),
            at_most(drag.figures.jump, 1),
        ]
        rows.append(Row(lamp.contender, cells))
    return Table(
        "A dragged slider",
        f"{SLIDER_COMMANDS} commands at 50 a second, up, down and up again, each with "
        f"a transition of {SLIDER_TRANSITION_S} s and sent without waiting for the "
        "last. With no backlog, a call returns before the next is due, at the end as "
        "at the start (medians of 25), and the last fade ends on time. All rows are "
        f"dragged at once. {noise}",
        {
            "First calls, ms": "≤ 20",
            "Last calls, ms": "≤ 20",
            "Slowest call, ms": "",
            "End error, ms": "≤ 60",
            "Largest jump, codes": "1",
        },
        rows,
    )


async def _drag(lamp: Lamp) -> tuple[list[float], Watch, Watch]:
    """Return each call's time since it was due, the whole drag, and its end."""

    async def timed(move: Move, due_s: float) -> float:
        await lamp.call(move)
        return time.monotonic() - due_s

    start_s, calls = time.monotonic(), []
    for number in range(SLIDER_COMMANDS):
        await sleep_until(due_s := start_s + number * SLIDER_PERIOD_S)
        # It is let go in mid-swing, so that the last fade has some way to run.
        level = round(128 - 120 * cos(2.5 * pi * number / SLIDER_COMMANDS))
        move, last_s = Move(level, SLIDER_TRANSITION_S), time.monotonic()
        calls.append(lamp.hass.async_create_task(timed(move, due_s)))
    last = await lamp.watch(move, last_s)
    return await asyncio.gather(*calls), last._replace(start_s=start_s), last

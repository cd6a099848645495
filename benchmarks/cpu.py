"""The host's CPU time for a full 2 s fade.

Each model gets a process, in which its contenders take turns, one fade at a time.
The figure is the CPU time of the whole process, all threads, from the call until
the fade is over, less that of an equally long idle time. So it holds Home
Assistant's handling of the call and, for the integration, the saving of the level
and the poll after lighting. The 5 s poll is off, since it runs with or without a
fade. The simulator keeps no record here. Its cost, with the sleep that stands for
the transfer, is part of the figure for everyone, and is also timed by itself.
"""

import asyncio
from collections.abc import Awaitable
from functools import partial
import gc
from statistics import fmean, median
import time
from typing import NamedTuple

from .bench import Bench, on_benches
from .lamp import AFTER_S, FULL_DOWN, FULL_UP, Lamp, Move, side_by_side
from .models import CONTENDERS, EVERY_TRANSITION, FINE_STEP_S, MODELS, Contender
from .report import NONE, Cell, Row, Table

ROUNDS = 3


class Cost(NamedTuple):
    """CPU time in ms, and the part of it that was spent in the simulator."""

    total_ms: float
    simulator_ms: float


type Costs = dict[Contender, dict[Move, list[Cost]]]


async def cpu_ms(work: Awaitable[object]) -> float:
    """Return the process's CPU time while something is awaited."""
    start_s = time.process_time()
    await work
    return (time.process_time() - start_s) * 1000


async def stop_polling(lamp: Lamp) -> None:
    """Switch the 5 s poll off, as a user can."""
    if lamp.entry:
        entries = lamp.hass.config_entries
        entries.async_update_entry(lamp.entry, pref_disable_polling=True)
        await lamp.coordinator.async_refresh()  # This drops the poll that was due.


async def _take_turns(model: str, bench: Bench) -> Costs:
    lamps = [await bench.add(c, record=False) for c in CONTENDERS if c.model == model]

    async def warm_up(lamp: Lamp) -> None:
        await stop_polling(lamp)
        await lamp.fade(Move(255, 1))
        await lamp.fade(Move(0, 1))

    await side_by_side(lamps, warm_up, within_s=0)
    gc.collect()
    idle_ms = await cpu_ms(asyncio.sleep(FULL_UP.duration_s + AFTER_S))
    costs: Costs = {lamp.contender: {FULL_UP: [], FULL_DOWN: []} for lamp in lamps}
    for move in (FULL_UP, FULL_DOWN) * ROUNDS:
        for lamp in lamps:
            lamp.wire.cpu_s = 0
            total_ms = await cpu_ms(lamp.fade(move)) - idle_ms
            costs[lamp.contender][move].append(Cost(total_ms, lamp.wire.cpu_s * 1000))
    return costs


def _typical(costs: dict[Move, list[Cost]]) -> Cost:
    return Cost(
        fmean(median(c.total_ms for c in repeats) for repeats in costs.values()),
        fmean(median(c.simulator_ms for c in repeats) for repeats in costs.values()),
    )


def _row(contender: Contender, costs: Costs) -> Row:
    cost = _typical(costs[contender])
    base = _typical(costs[Contender(contender.model, step_s=FINE_STEP_S)])
    all_ms = [c.total_ms for repeats in costs[contender].values() for c in repeats]
    share = cost.total_ms / base.total_ms
    bare = (cost.total_ms - cost.simulator_ms) / (base.total_ms - base.simulator_ms)
    limit = 0.25 if contender.timing == EVERY_TRANSITION else 1
    cells = [
        Cell(f"{cost.total_ms:.1f}"),
        Cell(f"{min(all_ms):.1f} to {max(all_ms):.1f}"),
        Cell(f"{cost.simulator_ms:.1f}"),
        Cell(f"{limit:.0%}") if contender.ours else NONE,
        Cell(f"{share:.0%}", share < limit),
        Cell(f"{bare:.0%}"),
    ]
    return Row(contender, cells, contender.ours)


def run() -> list[Table]:
    """Measure every model, side by side."""
    costs: Costs = {}
    for of_model in on_benches([partial(_take_turns, model) for model in MODELS]):
        costs |= of_model
    return [
        Table(
            "Host CPU",
            "The process's CPU time for one full 2 s fade, less its idle time: the "
            f"mean of the medians of {ROUNDS} fades up and {ROUNDS} down. It includes "
            "Home Assistant's handling of the call, the simulator and, for the "
            "integration, saving the level and the poll after lighting. The 5 s poll "
            "is off. Shares are of the 16 ms baseline on the same model.",
            {
                "CPU, ms": "",
                "Range, ms": "",
                "In the simulator, ms": "",
                "Limit": "",
                "Share": "< limit",
                "Share without the simulator": "",
            },
            [_row(contender, costs) for contender in CONTENDERS],
        )
    ]

"""The workers of the buses in use, and the chips behind the simulated ones."""

import asyncio
from collections.abc import Callable
from functools import partial

from homeassistant.const import CONF_ADDRESS, CONF_MODEL
from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from . import simulator
from .const import CONF_ADAPTER, CONF_BUS, CONF_STRINGS, DOMAIN, SIMULATED
from .driver.adapters import alike, open_adapter
from .driver.bus import Adapter, Bus
from .driver.clock import Clock
from .driver.config import Value
from .driver.errors import BusStuckError
from .driver.port import Port
from .driver.worker import Worker
from .entry import DEFAULTS, Data, model_of

CLOCK = Clock()
JOB_TIMEOUT_S = 5.0
JOIN_TIMEOUT_S = 1.0

# By the adapter's path and name.
_WORKERS: HassKey[dict[tuple[str, str | None], Worker]] = HassKey(f"{DOMAIN}_workers")
# By the id of the entry. Like a real chip, one runs on while its entry reloads.
SIMULATED_CHIPS: HassKey[dict[str, simulator.SimulatedChip]] = HassKey(
    f"{DOMAIN}_simulated_chips"
)


def acquire_worker(hass: HomeAssistant, data: Data, entry_id: str | None) -> Worker:
    """Return the worker of a chip's bus. Each call takes one `async_release`."""
    if data[CONF_BUS] == SIMULATED:
        bus = simulator.SimulatedBus(CLOCK.sleep)
        bus.devices[data[CONF_ADDRESS]] = _simulated_chip(hass, data, entry_id)
        return _start(SIMULATED, lambda: bus)
    path, name = data[CONF_BUS], data[CONF_ADAPTER]
    workers = hass.data.setdefault(_WORKERS, {})
    for (its_path, its_name), worker in workers.items():
        same = its_path == path and (its_name == name or alike(its_name, name))
        if same and worker.retain():
            return worker
    workers[path, name] = _start(path, partial(open_adapter, path, name))
    return workers[path, name]


def _start(name: str, open_bus: Callable[[], Adapter]) -> Worker:
    return Worker(name, Bus(open_bus), CLOCK)


def _simulated_chip(
    hass: HomeAssistant, data: Data, entry_id: str | None
) -> simulator.SimulatedChip:
    chip = simulator.CHIPS[data[CONF_MODEL]](CLOCK.now)
    if entry_id is None:
        return chip
    chip = hass.data.setdefault(SIMULATED_CHIPS, {}).setdefault(entry_id, chip)
    chip.wired = set(map(int, data[CONF_STRINGS]))
    chip.rset_kohm = data.get("rset", chip.rset_kohm)
    return chip


async def async_release(hass: HomeAssistant, worker: Worker) -> None:
    """Give a worker back, and see its thread out unless a transfer holds it."""
    if worker.release():
        await hass.async_add_executor_job(worker.thread.join, JOIN_TIMEOUT_S)


async def async_probe(hass: HomeAssistant, place: Data) -> dict[str, Value]:
    """Identify a chip and return the settings that it holds. Nothing is written."""
    worker = acquire_worker(hass, place, None)
    try:
        port = Port(worker.bus, place[CONF_ADDRESS], worker.clock)
        return await async_run(worker, model_of(place)(port, DEFAULTS).probe)
    finally:
        await async_release(hass, worker)


async def async_run[T](
    worker: Worker, job: Callable[[], T], timeout_s: float = JOB_TIMEOUT_S
) -> T:
    """Run a job on a bus's thread."""
    try:
        async with asyncio.timeout(timeout_s):
            return await asyncio.wrap_future(worker.submit(job))
    except TimeoutError as error:
        raise BusStuckError from error

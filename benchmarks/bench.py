"""A real Home Assistant core, on its own event loop and executor, and its lights.

The integration is set up through its config flow, on what it takes for Linux's
adapters. Each chip has string 1 wired and every other setting at its default.
"""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence, Set
from concurrent.futures import ProcessPoolExecutor
from functools import partial
import logging
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread, current_thread
import time
from unittest.mock import patch

from homeassistant import bootstrap, loader, runner
from homeassistant.components.light.const import DATA_COMPONENT
from homeassistant.config_entries import SOURCE_USER, ConfigEntries
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from custom_components.ti_backlight import buses
from custom_components.ti_backlight.const import DOMAIN
from custom_components.ti_backlight.coordinator import BacklightConfigEntry
from custom_components.ti_backlight.driver import adapters
from custom_components.ti_backlight.driver.clock import Clock
from custom_components.ti_backlight.driver.faults import Fault
from custom_components.ti_backlight.driver.status import Status
from custom_components.ti_backlight.simulator import CHIPS

from .baseline import SteppingLight
from .lamp import STRING, Lamp
from .models import MODELS, Contender
from .wire import Descriptor, Wire


class CountingClock(Clock):
    """The real clock, which also counts each worker's wake-ups."""

    def __init__(self) -> None:
        self.wake_ups = Counter[Thread]()

    def wait(self, wake: Event, until_s: float | None) -> None:
        """Block until the event is set or the time has come."""
        super().wait(wake, until_s)
        self.wake_ups[current_thread()] += 1


class Bench:
    """Home Assistant and its buses."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self.clock = CountingClock()
        self.wires: dict[str, Wire] = {}

    def new_bus(self) -> str:
        """Return the path of an empty bus."""
        path = f"/dev/i2c-{len(self.wires)}"
        self.wires[path] = Wire()
        return path

    async def add(
        self, contender: Contender, bus: str | None = None, *, record: bool = True
    ) -> Lamp:
        """Set a chip up, by default on a bus of its own."""
        bus = bus or self.new_bus()
        wire = self.wires[bus]
        chip = CHIPS[contender.model](time.monotonic, record=record)
        chip.wired = {STRING}
        address = chip.ADDRESS
        while address in wire.bus.devices:
            address += 1
        wire.bus.devices[address] = chip
        lamp = partial(Lamp, self.hass, contender, wire, address, chip)
        if contender.step_s:
            registers = MODELS[contender.model]
            light = SteppingLight(wire, address, registers, contender.step_s)
            await self.hass.data[DATA_COMPONENT].async_add_entities([light])
            return lamp(light.entity_id)
        entry = await self._configure(contender, bus, address)
        entity_id = er.async_get(self.hass).async_get_entity_id(
            Platform.LIGHT, DOMAIN, f"{entry.entry_id}_string_{STRING}"
        )
        assert entity_id
        return _with_polls_marked(lamp(entity_id, entry))

    async def _configure(
        self, contender: Contender, bus: str, address: int
    ) -> BacklightConfigEntry:
        flows = self.hass.config_entries.flow
        result = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
        timing = {"ramp_timing": contender.timing} if contender.timing else {}
        place = {"bus": bus, "advanced": {"address": hex(address)}}
        for answers in (
            {"model": contender.model, **place},
            {"strings": [str(STRING)], **timing},
        ):
            result = await flows.async_configure(result["flow_id"], answers)
            assert not result.get("errors"), result
        return result["result"]


def _with_polls_marked(lamp: Lamp) -> Lamp:
    """Tell the wire while a poll has it. A worker runs one job at a time."""
    backlight = lamp.coordinator.backlight
    poll = backlight.poll

    def marked(shown: Set[Fault]) -> Status:
        lamp.polls += 1
        lamp.wire.poll = lamp.polls
        try:
            return poll(shown)
        finally:
            lamp.wire.poll = None

    backlight.poll = marked  # type: ignore[method-assign]
    return lamp


def on_bench[T](experiment: Callable[[Bench], Awaitable[T]]) -> T:
    """Start Home Assistant, run an experiment, and stop it."""
    # It warns of every custom integration.
    logging.getLogger(loader.__name__).setLevel(logging.ERROR)
    with TemporaryDirectory() as folder:
        return asyncio.run(
            _run(Path(folder), experiment), loop_factory=runner.create_event_loop
        )


def on_benches[T](experiments: Sequence[Callable[[Bench], Awaitable[T]]]) -> list[T]:
    """Run experiments at the same time, each in a process of its own."""
    with ProcessPoolExecutor(len(experiments), get_context("spawn")) as pool:
        return list(pool.map(on_bench, experiments))


async def _run[T](folder: Path, experiment: Callable[[Bench], Awaitable[T]]) -> T:
    hass = HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = ConfigEntries(hass, {})
    await loader.async_get_custom_components(hass)
    await bootstrap.async_load_base_functionality(hass)
    await async_setup_component(hass, Platform.LIGHT, {})
    await hass.async_start()
    bench = Bench(hass)
    descriptor = partial(Descriptor, bench.wires)
    with (
        patch.multiple(adapters, SMBus=descriptor, DEVICES=folder, SYSFS=folder),
        patch.object(buses, "CLOCK", bench.clock),
    ):
        try:
            return await experiment(bench)
        finally:
            await hass.async_stop()

"""Polls one chip, and carries commands to its worker."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
import logging

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed

from . import buses
from .batcher import Batcher
from .driver.backlight import Backlight
from .driver.chips.chip import Outputs
from .driver.errors import (
    AdapterMissingError,
    BusStuckError,
    DriverError,
    SupplyInUseError,
)
from .driver.faults import Fault
from .driver.memory import Memory
from .driver.port import Port
from .driver.status import Status
from .driver.wanted import Command
from .entry import config_of, model_of
from .following import async_follow_adapter
from .issues import async_update_issue
from .messages import refusal, translated
from .store import MemoryStore

_LOGGER = logging.getLogger(__name__)

POLL_INTERVAL = timedelta(seconds=5)
POLL_AFTER_LIGHTING_S = 0.25
CLOSE_TIMEOUT_S = 1.5

type BacklightConfigEntry = ConfigEntry[BacklightCoordinator]


class BacklightCoordinator(DataUpdateCoordinator[Status]):
    """One chip."""

    config_entry: BacklightConfigEntry

    def __init__(
        self,
        hass: HomeAssistant,
        entry: BacklightConfigEntry,
        store: MemoryStore,
        memory: Memory,
    ) -> None:
        super().__init__(
            hass,
            _LOGGER,
            config_entry=entry,
            name=entry.title,
            update_interval=POLL_INTERVAL,
            always_update=False,
        )
        self.worker = buses.acquire_worker(hass, entry.data, entry.entry_id)
        self.port = Port(self.worker.bus, entry.data[CONF_ADDRESS], self.worker.clock)
        self.chip = model_of(entry.data)(
            self.port, config_of(entry.data, entry.options)
        )
        self.backlight = Backlight(self.chip, self.worker, memory, self._on_trouble)
        self.async_command = Batcher(hass, self._async_send).async_submit
        self._store = store
        self._polled_faults: frozenset[Fault] = frozenset()
        self._cancel_early_poll: CALLBACK_TYPE | None = None
        self._closed = False

    async def async_set_outputs(self, outputs: Outputs) -> None:
        """Change pins or supplies."""
        try:
            await self._async_act(partial(self.backlight.set_outputs, outputs))
        except SupplyInUseError as error:
            raise refusal("supply_in_use") from error

    async def async_test_strings(self) -> None:
        """Run the open and short tests."""
        await self._async_act(self.backlight.test_strings)

    async def async_shutdown(self) -> None:
        """Bring fades to their end, save, and let go of the bus."""
        await super().async_shutdown()
        if self._closed:
            return
        self._closed = True
        if self._cancel_early_poll:
            self._cancel_early_poll()
        with suppress(DriverError):
            await buses.async_run(self.worker, self.backlight.close, CLOSE_TIMEOUT_S)
        self._store.async_keep(self.backlight.abandon())
        await self._store.async_flush()
        await buses.async_release(self.hass, self.worker)

    async def _async_update_data(self) -> Status:
        try:
            status = await self._async_run(
                partial(self.backlight.poll, self._polled_faults)
            )
        except DriverError as error:
            raise translated(UpdateFailed, error, self.config_entry) from error
        self._polled_faults = status.faults
        # The base class compares with the time before the poll, but a command may
        # have ended since then.
        self.always_update = status != self.data or not self.last_update_success
        return status

    async def _async_send(self, batches: list[list[Command]]) -> None:
        await self._async_act(partial(self.backlight.command, batches))

    async def _async_act(self, job: Callable[[], Status]) -> None:
        try:
            status = await self._async_run(job)
        except DriverError as error:
            self.async_set_update_error(
                translated(UpdateFailed, error, self.config_entry)
            )
            raise translated(HomeAssistantError, error, self.config_entry) from error
        # Not `async_set_updated_data`, with which a busy light would put off the polls.
        self.data = status
        self.async_update_listeners()

    async def _async_run(self, job: Callable[[], Status]) -> Status:
        def begin() -> Status:
            self.port.abandoned &= self._closed
            return job()

        if self._closed:
            raise refusal("not_loaded")
        try:
            status = await buses.async_run(self.worker, begin)
        except DriverError as error:
            if isinstance(error, BusStuckError):
                self.port.abandoned = True
            if not self._closed:
                await self._async_report(error)
            raise
        finally:
            if not self._closed:
                self._store.async_keep(self.backlight.memory)
        async_update_issue(self.hass, self.config_entry, None)
        if self.chip.FLAGS and status.just_lit:
            self._poll_soon(POLL_AFTER_LIGHTING_S)
        return status

    async def _async_report(self, error: DriverError) -> None:
        """Look for an adapter that has gone, or else tell the user what to mend."""
        entry = self.config_entry
        if (
            isinstance(error, AdapterMissingError)
            and entry.state is ConfigEntryState.LOADED
        ):
            try:
                if await async_follow_adapter(self.hass, entry):
                    self.hass.config_entries.async_schedule_reload(entry.entry_id)
                    return
            except DriverError as cause:
                error = cause
        async_update_issue(self.hass, entry, error)

    def _on_trouble(self) -> None:
        """Look at once at what the worker met in the middle of a fade."""
        self.hass.loop.call_soon_threadsafe(self._poll_soon, 0)

    @callback
    def _poll_soon(self, delay_s: float) -> None:
        if self._cancel_early_poll is None and not self._closed:
            self._cancel_early_poll = async_call_later(
                self.hass, delay_s, self._async_poll_early
            )

    async def _async_poll_early(self, _now: datetime) -> None:
        self._cancel_early_poll = None
        self._polled_faults = frozenset()  # They have not had their whole poll yet.
        await self.async_refresh()

"""Keeps the driver's memory on disk, within a second of each change."""

from dataclasses import asdict
import logging
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from .const import DOMAIN
from .driver.chips.lm3528_pins import BIT_PERIODS_MS, DUTY_DIVISORS
from .driver.curve import FULL_BRIGHTNESS
from .driver.faults import Fault
from .driver.memory import Memory, StringMemory
from .validation import vol

_LOGGER = logging.getLogger(__name__)

VERSION = 1
SAVE_DELAY_S = 1

_STRING = {
    vol.Required("on"): bool,
    vol.Required("brightness"): vol.All(int, vol.Range(min=1, max=FULL_BRIGHTNESS)),
    vol.Required("current_ma"): vol.Coerce(float),
}
_OUTPUTS = {
    "bits": vol.All(int, vol.Range(min=0, max=0xFFFFFFFF)),
    "bit_period_ms": vol.In(BIT_PERIODS_MS),
    "duty_divisor": vol.In(tuple(DUTY_DIVISORS.values())),
    str: bool,
}
_FORMAT = vol.Schema(
    {
        vol.Required("strings"): {vol.In(("1", "2", "3")): _STRING},
        vol.Required("outputs"): _OUTPUTS,
        vol.Required("flagged"): [vol.Coerce(Fault)],
        vol.Required("shutdowns"): [vol.Coerce(Fault)],
        vol.Required("unfinished"): bool,
    }
)


class MemoryStore:
    """One entry's file. `RestoreEntity` would save only every 15 minutes."""

    def __init__(self, hass: HomeAssistant, entry_id: str, *, simulated: bool) -> None:
        # What was tried on a simulated chip must not carry over to a real one.
        key = f"{DOMAIN}.{entry_id}" + (".simulated" if simulated else "")
        self._store = Store[dict[str, Any]](hass, VERSION, key, atomic_writes=True)
        self._memory = Memory()
        self._save_pending = False

    async def async_load(self) -> Memory:
        """Return what was saved. Without it, the chip alone says what the LEDs do."""
        try:
            if (stored := await self._store.async_load()) is not None:
                data = _FORMAT(stored)
                self._memory = Memory(
                    strings={
                        int(string): StringMemory(**values)
                        for string, values in data["strings"].items()
                    },
                    outputs=data["outputs"],
                    flagged=frozenset(data["flagged"]),
                    shutdowns=frozenset(data["shutdowns"]),
                    unfinished=data["unfinished"],
                )
        except (HomeAssistantError, vol.Invalid, KeyError, TypeError) as error:
            _LOGGER.warning("Ignoring the damaged file %s: %s", self._store.key, error)
        return self._memory

    @callback
    def async_keep(self, memory: Memory) -> None:
        """Save soon. A stream of changes does not put that off."""
        if memory != self._memory:
            self._memory = memory
            if not self._save_pending:
                self._save_pending = True
                self._store.async_delay_save(self._take_data, SAVE_DELAY_S)

    async def async_flush(self) -> None:
        """Save now what is waiting."""
        if self._save_pending:
            await self._store.async_save(self._take_data())

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()

    def _take_data(self) -> dict[str, Any]:
        self._save_pending = False
        memory = self._memory
        return {
            "strings": {str(n): asdict(string) for n, string in memory.strings.items()},
            "outputs": dict(memory.outputs),
            "flagged": sorted(memory.flagged),
            "shutdowns": sorted(memory.shutdowns),
            "unfinished": memory.unfinished,
        }

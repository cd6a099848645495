"""Gathers light commands that arrive together, and lets no backlog build."""

import asyncio
from collections.abc import Awaitable, Callable

from homeassistant.core import HomeAssistant

from .driver.wanted import Command

# A group or a scene reaches its lights within this many turns of the event loop.
GATHERING_TURNS = 8


class Batcher:
    """Has one job under way at most. The next takes all that came meanwhile."""

    def __init__(
        self,
        hass: HomeAssistant,
        send: Callable[[list[list[Command]]], Awaitable[None]],
    ) -> None:
        self._hass = hass
        self._send = send
        self._batches: list[list[Command]] = []
        self._gathering: asyncio.Task[None] | None = None
        self._next: asyncio.Task[None] | None = None
        self._lock = asyncio.Lock()

    async def async_submit(self, command: Command) -> None:
        """Return when the chip has taken the command's first step."""
        if self._gathering is None:
            self._batches.append([])
            self._gathering = self._hass.async_create_task(self._async_gather())
        self._batches[-1].append(command)
        if self._next is None:
            self._next = self._hass.async_create_task(self._async_send())
        await asyncio.shield(self._next)

    async def _async_gather(self) -> None:
        for _ in range(GATHERING_TURNS):
            await asyncio.sleep(0)
        self._gathering = None

    async def _async_send(self) -> None:
        async with self._lock:
            while self._gathering:
                await self._gathering
            batches, self._batches, self._next = self._batches, [], None
            await self._send(batches)

"""One address on a bus, with retries."""

from collections.abc import Callable

from .bus import Bus
from .clock import Clock
from .errors import BusStuckError, DriverError, NoAnswerError

# On a bus that loses one transfer in five, twelve fail in a row once in 240 million.
ATTEMPTS = 12
RETRY_PAUSE_S = 0.001
# An adapter that times out takes about a second for each attempt.
RETRY_LIMIT_S = 1.5


class Port:
    """Reads and writes one chip's registers, and counts what that takes."""

    def __init__(self, bus: Bus, address: int, clock: Clock) -> None:
        self._bus = bus
        self._address = address
        self.clock = clock
        self.transfers = 0
        self.retries = 0
        # Set from another thread, so that a job that hung fails if it wakes.
        self.abandoned = False

    def read(self, register: int) -> int:
        """Read a register."""
        return self._retry(lambda: self._bus.read(self._address, register), None)

    def write(
        self, register: int, value: int, before_retry: Callable[[], None] | None = None
    ) -> None:
        """Write a register. `before_retry` raises if a retry would be unsafe."""
        self._retry(
            lambda: self._bus.write(self._address, register, value), before_retry
        )
        if self.abandoned:
            raise BusStuckError

    def _retry[T](
        self, transfer: Callable[[], T], before_retry: Callable[[], None] | None
    ) -> T:
        limit_s = self.clock.now() + RETRY_LIMIT_S
        attempts = 0
        while not self.abandoned:
            attempts += 1
            self.transfers += 1
            try:
                return transfer()
            except DriverError as error:
                passing = isinstance(error, NoAnswerError)
                if not passing or attempts == ATTEMPTS or self.clock.now() > limit_s:
                    # A descriptor stays dead once its adapter has been unplugged.
                    self._bus.close()
                    raise
            self.retries += 1
            self.clock.sleep(RETRY_PAUSE_S)
            if before_retry:
                before_retry()
        raise BusStuckError

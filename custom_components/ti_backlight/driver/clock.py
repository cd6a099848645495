"""Time, as the driver sees it. Tests put a controlled clock in its place."""

from threading import Event
import time


class Clock:
    """The host's monotonic clock."""

    def now(self) -> float:
        """Return the time in seconds."""
        return time.monotonic()

    def sleep(self, duration_s: float) -> None:
        """Block for a few milliseconds."""
        time.sleep(duration_s)

    def wait(self, wake: Event, until_s: float | None) -> None:
        """Block until the event is set or the time has come."""
        wake.wait(None if until_s is None else until_s - self.now())

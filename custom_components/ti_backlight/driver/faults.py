"""Reading a chip's flags clears them, so what was read is kept here."""

from collections import deque
from collections.abc import Iterable, Set
from datetime import UTC, datetime
from enum import StrEnum

HISTORY_LENGTH = 50


class Fault(StrEnum):
    """What a chip can flag."""

    OVERVOLTAGE = "overvoltage"
    OVERCURRENT = "overcurrent"
    THERMAL_SHUTDOWN = "thermal_shutdown"
    LED_OPEN = "led_open"
    BIAS_OVERVOLTAGE = "bias_overvoltage"
    VPOS_SHORT = "vpos_short"
    VNEG_SHORT = "vneg_short"


class StringHealth(StrEnum):
    """The outcome of a string's test."""

    OK = "ok"
    OPEN = "open"
    SHORTED = "shorted"


class FaultLog:
    """The faults to show, and when each began."""

    def __init__(self, flagged: Iterable[Fault], shutdowns: Iterable[Fault]) -> None:
        # Read, and not yet shown for a whole poll.
        self.flagged = set(flagged)
        # Shut the chip down, which has not been lit since.
        self.shutdowns = set(shutdowns)
        self.history: deque[tuple[datetime, Fault]] = deque(maxlen=HISTORY_LENGTH)
        self._last_read: Set[Fault] = frozenset()

    @property
    def active(self) -> frozenset[Fault]:
        """Return the faults whose sensors are on."""
        return frozenset(self.flagged | self.shutdowns)

    def record(self, flags: Set[Fault], shutdowns: Set[Fault]) -> None:
        """Keep what one read of the flags gave."""
        now = datetime.now(UTC)
        self.history.extend((now, fault) for fault in sorted(flags - self._last_read))
        self._last_read = flags
        self.flagged |= flags
        self.shutdowns |= shutdowns

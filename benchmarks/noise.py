"""Tells a miss of the integration's from a host that was not quiet.

A separate process, which shares no GIL with Home Assistant, does nothing but sleep.
No fade can be more punctual than its wake-ups. Python's garbage collector stops
every thread, the workers too, so its pauses are timed as well.
"""

import gc
from itertools import batched
from select import select
from statistics import median
from subprocess import PIPE, Popen
import sys
import time
from typing import Self

SLEEP_S = 0.01


class Noise:
    """Watches the host for the length of a `with` block."""

    def __enter__(self) -> Self:
        """Collect the garbage of the set-up. The collector stays on."""
        gc.collect()
        self._marks_s: list[float] = []
        command = [sys.executable, "-P", __file__]
        self._sleeper = Popen(command, stdin=PIPE, stdout=PIPE, text=True)
        gc.callbacks.append(self._mark)
        return self

    def __exit__(self, *_: object) -> None:
        """Stop watching."""
        gc.callbacks.remove(self._mark)
        self._late_ms = self._sleeper.communicate()[0].strip()

    def __str__(self) -> str:
        """Say how quiet the time was."""
        pauses = batched(self._marks_s, 2, strict=False)
        pause_s = max((pause[-1] - pause[0] for pause in pauses), default=0)
        return (
            f"Noise: an idle process beside it woke {self._late_ms} ms late, and the "
            f"longest garbage collection took {pause_s * 1000:.0f} ms."
        )

    def _mark(self, *_: object) -> None:
        self._marks_s.append(time.monotonic())


def _sleep_until_input_ends() -> None:
    late_ms = []
    while True:
        start_s = time.monotonic()
        if select([sys.stdin], [], [], SLEEP_S)[0]:
            break
        late_ms.append((time.monotonic() - start_s - SLEEP_S) * 1000)
    print(f"{max(late_ms):.1f} ({median(late_ms):.1f})")


if __name__ == "__main__":
    _sleep_until_input_ends()

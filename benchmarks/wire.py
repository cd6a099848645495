"""A simulated 100 kHz bus in the place of `smbus2.SMBus`, with a log."""

from collections.abc import Callable, Mapping
from threading import Lock
import time
from typing import NamedTuple

from custom_components.ti_backlight.simulator import SimulatedBus

TRANSFER_S = 0.0003


class Transfer(NamedTuple):
    """A finished transfer. `poll` numbers the poll that made it, if one did."""

    at_s: float
    address: int
    poll: int | None


class Wire:
    """One bus. Like Linux's, it carries one transfer at a time."""

    def __init__(self) -> None:
        self.bus = SimulatedBus(time.sleep, TRANSFER_S)
        self.lock = Lock()
        self.transfers: list[Transfer] = []
        self.poll: int | None = None
        self.cpu_s = 0.0

    def read(self, address: int, register: int) -> int:
        """Read one register."""
        return self._carry(address, lambda: self.bus.read_byte_data(address, register))

    def write(self, address: int, register: int, value: int) -> None:
        """Write one register."""
        self._carry(address, lambda: self.bus.write_byte_data(address, register, value))

    def _carry[T](self, address: int, transfer: Callable[[], T]) -> T:
        before_s = time.thread_time()
        with self.lock:
            result = transfer()
            self.transfers.append(Transfer(time.monotonic(), address, self.poll))
            self.cpu_s += time.thread_time() - before_s
        return result


class Descriptor:
    """Opens a wire, and never a device node."""

    def __init__(self, wires: Mapping[str, Wire]) -> None:
        self._wires = wires

    def open(self, path: str) -> None:
        """Join the wire of that name."""
        self.read_byte_data = self._wires[path].read
        self.write_byte_data = self._wires[path].write

    def close(self) -> None:
        """Leave the chips running."""

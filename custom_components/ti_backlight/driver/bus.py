"""One I²C bus, with errno turned into named errors."""

from collections.abc import Callable
from contextlib import suppress
import errno
from typing import Protocol

from .errors import (
    AdapterForbiddenError,
    AdapterMissingError,
    AddressBusyError,
    DriverError,
    NoAnswerError,
    NotAnAdapterError,
)

_OPEN_ERRORS: dict[int | None, type[DriverError]] = {
    errno.EACCES: AdapterForbiddenError,
    errno.EPERM: AdapterForbiddenError,
    errno.ENOTTY: NotAnAdapterError,
    errno.EISDIR: NotAnAdapterError,
}
_TRANSFER_ERRORS: dict[int | None, type[DriverError]] = {
    errno.EBUSY: AddressBusyError,
    errno.EOPNOTSUPP: NotAnAdapterError,
}


class Adapter(Protocol):
    """The part of `smbus2.SMBus` that the driver uses."""

    def read_byte_data(self, address: int, register: int, /) -> int:
        """Read one register."""

    def write_byte_data(self, address: int, register: int, value: int, /) -> None:
        """Write one register."""

    def close(self) -> None:
        """Give the descriptor back."""


class Bus:
    """Opens its adapter when first used, and again after `close`."""

    def __init__(self, open_adapter: Callable[[], Adapter]) -> None:
        self._open_adapter = open_adapter
        self._adapter: Adapter | None = None

    def read(self, address: int, register: int) -> int:
        """Read one register."""
        return self._transfer(lambda bus: bus.read_byte_data(address, register))

    def write(self, address: int, register: int, value: int) -> None:
        """Write one register."""
        self._transfer(lambda bus: bus.write_byte_data(address, register, value))

    def close(self) -> None:
        """Close the adapter."""
        adapter, self._adapter = self._adapter, None
        if adapter is not None:
            with suppress(OSError):
                adapter.close()

    def _transfer[T](self, transfer: Callable[[Adapter], T]) -> T:
        if self._adapter is None:
            try:
                self._adapter = self._open_adapter()
            except OSError as error:
                kind = _OPEN_ERRORS.get(error.errno, AdapterMissingError)
                raise kind(error) from error
        try:
            return transfer(self._adapter)
        except OSError as error:
            raise _TRANSFER_ERRORS.get(error.errno, NoAnswerError)(error) from error

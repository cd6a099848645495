"""Declared bit fields, and a copy of the registers that shows up a power cut."""

from collections.abc import Callable, Iterable, Mapping
from enum import Enum

from .errors import ChipChangedError
from .port import Port


class Field(Enum):
    """Bits of a register. A chip declares `NAME = register, high bit, low bit`."""

    def __init__(self, register: int, high: int, low: int) -> None:
        self.register = register
        self.size = 1 << (high - low + 1)
        self._low = low
        self._mask = (self.size - 1) << low

    def get(self, byte: int) -> int:
        """Return the field's value in a register's byte."""
        return (byte & self._mask) >> self._low

    def put(self, byte: int, value: int) -> int:
        """Return the byte with the field changed."""
        if not 0 <= value < self.size:
            raise ValueError(f"{value} does not fit {self.name}")
        return byte & ~self._mask | value << self._low


type Values = Mapping[Field, int]


def split(number: int, *fields: Field) -> dict[Field, int]:
    """Spread a number over fields, least significant first."""
    values = {}
    for field in fields:
        number, values[field] = divmod(number, field.size)
    return values


class Registers:
    """What the chip holds, as far as we know.

    No register says that the power was cut. So `verify` reads a witness: of the
    registers that differ from their reset value, the one written longest ago. If
    it still holds its value, then any cut came before that write, and so before
    every other write that matters. One transfer vouches for the whole chip.
    """

    def __init__(
        self, port: Port, reset: Mapping[int, int], volatile: Iterable[Field]
    ) -> None:
        self.port = port
        self.lost_power = False
        self._reset = reset
        self._volatile = tuple(volatile)
        self._held: dict[int, int] = {}  # Oldest first.
        self._in_doubt: int | None = None

    def load(self) -> None:
        """Read every register that has a reset value."""
        self._held = {register: self.port.read(register) for register in self._reset}
        self._in_doubt = None
        self.verify()  # A cut half-way would leave a state that the chip never had.

    def __getitem__(self, field: Field) -> int:
        """Return a field without a transfer."""
        return field.get(self._held[field.register])

    def join(self, *fields: Field) -> int:
        """Return the number that is spread over fields, least significant first."""
        number = 0
        for field in reversed(fields):
            number = number * field.size + self[field]
        return number

    def read(self, *fields: Field) -> dict[Field, int]:
        """Read fields from the chip, each register once."""
        registers = dict.fromkeys(field.register for field in fields)
        found = {register: self.port.read(register) for register in registers}
        return {field: field.get(found[field.register]) for field in fields}

    def at_reset(self, *fields: Field) -> bool:
        """Return whether the fields have their reset values."""
        return all(self[f] == f.get(self._reset[f.register]) for f in fields)

    def hold(self, values: Values) -> bool:
        """Return whether the fields have these values."""
        return all(self[field] == value for field, value in values.items())

    def write(self, values: Values, *, always: bool = False) -> None:
        """Write the registers that change, in the order of their first fields."""
        for register, byte in self._merge(values).items():
            if always or byte != self._held[register]:
                self._write_byte(register, byte, before_retry=self.verify)

    def write_unchecked(self, values: Values) -> None:
        """Write what is safe whatever the chip holds."""
        for register, byte in self._merge(values).items():
            self._write_byte(register, byte, before_retry=None)

    def write_and_read_back(self, values: Values, *, undo: Values) -> None:
        """Make a write that would do harm on a chip that has just lost power."""
        if self.hold(values):
            return
        try:
            self.write(values)
            self.verify()
        except ChipChangedError:
            if self.lost_power:
                self.write_unchecked(undo)
            raise

    def verify(self, *also: Field, thorough: bool = False) -> None:
        """Raise if the witness, or the register of a given field, has changed.

        `thorough` also guards against another device, which may well read as all
        zeros or all ones.
        """
        witnesses = [
            register
            for register, byte in self._held.items()
            if register != self._in_doubt
            and not self._same(register, byte, self._reset[register])
        ]
        telling = [r for r in witnesses if thorough and self._held[r] not in (0, 0xFF)]
        registers = [*witnesses[:1], *telling[:1], *(field.register for field in also)]
        for register in dict.fromkeys(registers):
            found = self.port.read(register)
            if not self._same(register, found, self._held[register]):
                at_reset = self._same(register, found, self._reset[register])
                self.lost_power |= at_reset and register in witnesses[:1]
                raise ChipChangedError

    def are_unchanged(self) -> bool:
        """Return whether the chip is known, and still holds what it did."""
        try:
            self.verify()
        except ChipChangedError:
            return False
        return bool(self._held)

    def _write_byte(
        self, register: int, byte: int, before_retry: Callable[[], None] | None
    ) -> None:
        self._in_doubt = register
        self.port.write(register, byte, before_retry)
        self._in_doubt = None
        del self._held[register]
        self._held[register] = byte

    def _merge(self, values: Values) -> dict[int, int]:
        merged: dict[int, int] = {}
        for field, value in values.items():
            byte = merged.get(field.register, self._held[field.register])
            merged[field.register] = field.put(byte, value)
        return merged

    def _same(self, register: int, one: int, other: int) -> bool:
        """Compare but for the fields that change without a write of ours."""
        for field in self._volatile:
            if field.register == register:
                one = field.put(one, field.get(other))
        return one == other

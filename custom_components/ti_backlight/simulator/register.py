"""A register's reset value, and the rules for writing it."""

from typing import NamedTuple


class Register(NamedTuple):
    """One row of a register map. All but `reset` are bit masks."""

    reset: int
    # The bits that store what is written: none in a read-only register.
    writable: int = 0xFF
    # The bits that must be written as they are at reset.
    reserved: int = 0
    # The bits that may change only in the dark, the ramp's timing apart.
    needs_dark: int = 0
    ramp: int = 0


UNKNOWN = Register(0, writable=0)

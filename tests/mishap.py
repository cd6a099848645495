"""Something goes wrong at each transfer of a job in turn."""

import errno
from itertools import count

from .linux import os_error


class Mishap:
    """In a `with` block, cuts the power or kills the bus at one transfer."""

    def __init__(self, board, harm, number):
        self._board, self._harm, self._number = board, harm, number
        self._transfers = 0

    @property
    def struck(self):
        return self._transfers > self._number

    def __enter__(self):
        self._board.rig.adapter.before_transfer = self._before

    def __exit__(self, *error):
        self._board.rig.adapter.before_transfer = lambda *transfer: None

    def _before(self, *transfer):
        self._transfers += 1
        if self._harm == "power_cut" and self._transfers == self._number + 1:
            self._board.chip.cut_power()
        elif self._harm == "dead_bus" and self.struck:
            raise os_error(errno.EREMOTEIO)


def at_each_transfer(board, harm):
    """Yield mishaps, each a transfer later, until the job ends before one."""
    for number in count():
        mishap = Mishap(board, harm, number)
        yield mishap
        if not mishap.struck:
            assert number, "The job made no transfer"
            return

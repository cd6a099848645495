"""What the LM3692x and the LM36273 share: one 11-bit level, and fault flags."""

from abc import abstractmethod
from collections.abc import Mapping, Set
import math
from typing import ClassVar, NamedTuple

from .chip import SimulatedChip
from .history import DARK, Curve, Output
from .ramp import INSTANT_S, Ramp, hold
from .register import UNKNOWN

FULL_CODE = 0x7FF
EXPONENTIAL_BASE = 1.003040572
# The wait of the LM3692x's string tests (§7.4.5.1.5). Assumption: a boost that
# starts up into any fault takes this long to notice it.
_NOTICE_S = 0.004


class Settings(NamedTuple):
    """What the registers and pins ask of the backlight."""

    curve: Curve
    # A time a step or a time a change, as the chip counts. 0 is no ramp.
    ramp_s: float
    code: int
    duty_before_ramp: float = 1.0
    duty_after_ramp: float = 1.0
    ceiling: float = math.inf


class SharedLevelChip(SimulatedChip):
    """A boost and its sinks behind one ramp engine."""

    _ENABLE: ClassVar[int]
    _MASTER_BIT: ClassVar[int]
    _STRING_BITS: ClassVar[Mapping[int, int]]
    _LSB: ClassVar[int]
    _MSB: ClassVar[int]
    _FLAGS: ClassVar[int]
    _FLAG_BITS: ClassVar[Mapping[str, int]]

    def read(self, register: int) -> int:
        """Read a register. Reading the flags clears them and re-arms the chip."""
        value = self.peek(register)
        if register == self._FLAGS and value:
            self._registers[register] = 0
            self._locked.clear()
            self._settle()
        return value

    @property
    @abstractmethod
    def boost_khz(self) -> float:
        """The switching frequency that the registers select."""

    def _auto_khz(self, low: int, high: int) -> int | None:
        """Give the automatic frequency, if on (LM3692x §7.4.3, LM36273 §7.3.2.6)."""
        if not (low or high):
            return None
        level = self._registers[self._MSB]
        return 250 if level < low else 500 if level < high else 1000

    @abstractmethod
    def _settings(self) -> Settings:
        """Decode the registers and pins."""

    @abstractmethod
    def _new_ramp(self, target: int, ramp_s: float) -> Ramp:
        """Give the ramp that takes over now, for a new target or ramp setting."""

    @abstractmethod
    def _board_faults(self) -> set[str]:
        """Give the faults that a running boost meets on this board."""

    @abstractmethod
    def _shutdowns(self, fault: str) -> Mapping[int, int]:
        """Give the bits that a fault is set to clear, by register."""

    def _notice_s(self, fault: str) -> float:
        return _NOTICE_S

    def _reset(self) -> None:
        super()._reset()
        self._code = FULL_CODE
        self._ramp = hold(0)
        self._ramp_s = 0.0
        self._on = False
        self._shared_sink = DARK
        self._noticed_s = {}
        # The bits that a fault cleared, held at 0 until the flags are read.
        self._locked: dict[int, int] = {}

    def _store(self, register: int, value: int) -> None:
        super()._store(register, value & ~self._locked.get(register, 0))
        if register == self._MSB:
            # The LSBs wait for this write (LM3692x §7.4.1.1, LM36273 §7.3.2.3.1).
            self._code = self._registers[register] << 3 | self._registers[self._LSB]

    def _judge(self, register: int, value: int, changed: int) -> None:
        super()._judge(register, value, changed)
        row = self._MAP.get(register, UNKNOWN)
        if changed & (row.needs_dark | row.ramp):
            self._judge_restricted(register, value, not changed & row.needs_dark)
        if value & self._locked.get(register, 0) and (
            register != self._ENABLE or self._lights_strings(value)
        ):
            self._violate("flags_unread", register, value, "follows a fault shutdown")

    def _judge_restricted(self, register: int, value: int, ramp_only: bool) -> None:
        # Both datasheets go by the enable bits, so a code of 0 is not dark enough.
        if self._on:
            kind = "ramp_while_lit" if ramp_only else "needs_dark"
            self._violate(kind, register, value, "strings are enabled")

    def _lights_strings(self, enable: int) -> bool:
        strings = sum(self._STRING_BITS.values())
        return bool(enable & self._MASTER_BIT and enable & strings)

    def _enabled(self, string: int) -> bool:
        bits = self._MASTER_BIT | self._STRING_BITS[string]
        return self._registers[self._ENABLE] & bits == bits

    def _sink(self, string: int) -> Output:
        if self._enabled(string) and not self._hot():
            return self._shared_sink
        return DARK

    def _hot(self) -> bool:
        return "thermal_shutdown" in self._raised

    def _pwm_code(self, *, active_high: bool) -> int:
        """Sample the PWM pin. A tie rounds down: 50 % is 0x3FF (LM36273 §7.3.2.7.5)."""
        duty = self._pins["pwm"] if active_high else 1 - self._pins["pwm"]
        return math.ceil(duty * FULL_CODE - 0.5)

    def _update(self) -> float:
        self._steer()
        faults = self._faults_met()
        if faults or self._noticed_s or self._raised:
            return self._watch(faults)
        return math.inf

    def _steer(self) -> None:
        settings = self._settings()
        target = round(settings.code * settings.duty_before_ramp)
        ramp_s = settings.ramp_s * self._board.clock_error
        was_on = self._on
        self._on = self._lights_strings(self._registers[self._ENABLE])
        if not self._on or not settings.duty_before_ramp:
            self._ramp = hold(0)
        elif not was_on and self._board.jumps_on_enable:
            self._ramp = hold(target)
        elif target != self._ramp.target or ramp_s != self._ramp_s:
            # Assumptions: the ramp goes on from the present output, a code of 0 is
            # ramped to like any other, and a new setting applies to a running ramp.
            self._ramp = self._new_ramp(target, ramp_s)
        self._ramp_s = ramp_s
        self._shared_sink = Output(
            self._ramp, settings.curve, 1.0, settings.duty_after_ramp, settings.ceiling
        )

    def _faults_met(self) -> Set[str]:
        """Give the faults that a running part of the chip is exposed to."""
        if not self._draws(self._shared_sink):
            return frozenset()
        return self._raised if self._hot() else self._raised | self._board_faults()

    def _watch(self, faults: Set[str]) -> float:
        """Latch flags and shut down. Give the time at which to look again."""
        self._noticed_s = {
            fault: self._noticed_s.get(fault, self._at_s + self._notice_s(fault))
            for fault in faults
        }
        due_s = self._at_s + INSTANT_S
        noticed = {fault for fault in faults if self._noticed_s[fault] <= due_s}
        for fault in noticed | self._raised:
            self._registers[self._FLAGS] |= self._FLAG_BITS[fault]
        if sum(self._shut_down(fault) for fault in noticed):
            return self._update()
        events_s = (*self._noticed_s.values(), self._ramp.end_s)
        return min((at_s for at_s in events_s if at_s > due_s), default=math.inf)

    def _shut_down(self, fault: str) -> bool:
        """Do what a fault is set to do. Tell whether that switched anything off."""
        switched = False
        for register, bits in self._shutdowns(fault).items():
            if self._registers[register] & bits:
                self._registers[register] &= ~bits
                self._locked[register] = bits
                switched = True
        return switched

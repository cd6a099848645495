"""The LM3528: two independent strings or an OLED supply, and two spare pins."""

from collections.abc import Mapping
import math
from typing import ClassVar

from .chip import SimulatedChip
from .history import DARK, Output
from .pattern import Pattern, play
from .ramp import Ramp, at_new_rate, hold, per_step
from .register import Register

_MAIN, _SUB = 1, 2

_GP = 0x10
_HPG = 0x80
_GPIO = 0x81
_PGEN = (0x90, 0x91, 0x92, 0x93)
_BMAIN = 0xA0
_BSUB = 0xB0

# Table 2: the section on shutdown is off by one bit.
_ENM, _ENS, _UNI, _OLED = 0x01, 0x02, 0x04, 0x20
_NOT_HWEN, _SHARED_INPUT, _SHARED_DATA, _DUTY = 0x01, 0x02, 0x04, 0x38
# Table 7, which fits the power-on value. The prose has the direction reversed.
_GPIO_OUTPUT, _GPIO_DATA = 0x01, 0x02

# By bits 4:3. Table 5 lists RMP0, the lower bit, first.
_STEPS_S = (12.75e-6, 0.0065, 0.00325, 0.013)
_FULL_CODE = 0x7F
_LOWEST_SHARE = 0.0016628  # Fitted to all of Table 4, which rounds it to 0.166 %.
_FULL_SCALE_MA_KOHM = 192 * 1.244


def _share(code: float) -> float:
    """Give the share of full scale: Table 4 is a geometric series."""
    return math.pow(_LOWEST_SHARE, (_FULL_CODE - code) / (_FULL_CODE - 1))


class LM3528(SimulatedChip):
    """String 1 is MAIN and string 2 is SUB."""

    ADDRESS = 0x36
    STRINGS = (_MAIN, _SUB)
    # Table 1. The unused bits may be written either way, and keep reading 1.
    _MAP: ClassVar[Mapping[int, Register]] = {
        _GP: Register(0xC0, writable=0x3F),
        _HPG: Register(0xF8),
        _GPIO: Register(0xFC, writable=0x03),
        **dict.fromkeys(_PGEN, Register(0x00)),
        _BMAIN: Register(0x80, writable=_FULL_CODE),
        _BSUB: Register(0x80, writable=_FULL_CODE),
    }

    @property
    def oled_supply_on(self) -> bool:
        """Whether the boost regulates a panel's supply."""
        return bool(self._registers[_GP] & _OLED)

    @property
    def pattern_period_s(self) -> float:
        """The pattern's period with its dead time, or 0 while none plays."""
        return self._pattern.period_s if self._pattern else 0.0

    def pin_low(self, pin: str) -> bool:
        """Tell whether the chip pulls "gpio" or "shared" low. Both are open drain."""
        self._catch_up()
        if pin == "gpio":
            return self._registers[_GPIO] & (_GPIO_OUTPUT | _GPIO_DATA) == _GPIO_OUTPUT
        if pin != "shared":
            raise ValueError(f"The LM3528 has no output {pin!r}")
        if self._pattern:
            return self._pattern.pulls_low(self._at_s)
        bits = _DUTY | _SHARED_DATA | _SHARED_INPUT | _NOT_HWEN
        return self._registers[_HPG] & bits == _NOT_HWEN

    def _held_in_reset(self) -> bool:
        return not (self._registers[_HPG] & _NOT_HWEN or self._pins["shared"])

    def _reset(self) -> None:
        super()._reset()
        self._ramps = dict.fromkeys(self.STRINGS, hold(0))
        self._latched = 0
        self._pattern: Pattern | None = None

    def _store(self, register: int, value: int) -> None:
        gpio = self._registers[_GPIO]
        if register == _GPIO and not gpio & _GPIO_OUTPUT:
            # The write that makes the pin an output sets no level ("General Purpose
            # I/O (GPIO)"). Assumption: it starts at the level that it last read.
            value = value & ~_GPIO_DATA | gpio & _GPIO_DATA
        super()._store(register, value)
        if register == _HPG:
            self._restart_pattern(self._registers[_HPG])

    def _restart_pattern(self, control: int) -> None:
        """Latch or play. Assumption: every write starts the pattern over."""
        if control & _DUTY == _DUTY:
            data = bytes(self._registers[register] for register in _PGEN)
            self._latched = int.from_bytes(data, "little")
        duty = (control & _DUTY) >> 3 if control & _NOT_HWEN else 0
        self._pattern = play(self._latched, self._at_s, control >> 6, duty)

    def _judge(self, register: int, value: int, changed: int) -> None:
        super()._judge(register, value, changed)
        if register == _GP and (why := self._oled_danger(value, changed)):
            self._violate("oled", register, value, why)

    def _oled_danger(self, value: int, changed: int) -> str | None:
        if not self._board.oled_panel:
            return "regulates on no feedback" if changed & value & _OLED else None
        if changed & value & _ENS:
            return "enables the sink on the panel's feedback pin"
        if value & _OLED:
            return None
        # Outside OLED mode the boost follows the LEDs, whatever the panel can bear.
        runs = value & (_ENM | _ENS) or self._ramps[_MAIN].code_at(self._at_s)
        if changed & value & _ENM or (changed & _OLED and runs):
            return "runs the boost without the panel's feedback"
        return None

    def _enabled(self, string: int) -> bool:
        control = self._registers[_GP]  # Table 3
        if string == _MAIN:
            return bool(control & _ENM)
        return not control & _OLED and bool(
            control & (_ENM if control & _UNI else _ENS)
        )

    def _sink(self, string: int) -> Output:
        if string == _SUB and self._board.oled_panel:
            return DARK
        full_scale_ma = _FULL_SCALE_MA_KOHM / self._board.rset_kohm
        return Output(self._ramps[string], _share, full_scale_ma)

    def _update(self) -> float:
        self._read_inputs()
        step_s = _STEPS_S[self._registers[_GP] >> 3 & 0x03] * self._board.clock_error
        event_s = math.inf
        for string in self.STRINGS:
            ramp = self._ramps[string] = self._next_ramp(string, step_s)
            if ramp.running(self._at_s):
                event_s = min(event_s, ramp.end_s)
        return event_s

    def _next_ramp(self, string: int, step_s: float) -> Ramp:
        control, ramp, at_s = self._registers[_GP], self._ramps[string], self._at_s
        if string == _SUB and control & _OLED:
            return hold(0)  # The sink is disconnected ("OLED Mode").
        enabled = self._enabled(string)
        source = _BMAIN if string == _MAIN or control & _UNI else _BSUB
        wanted = self._registers[source] & _FULL_CODE if enabled else 0
        # A new level waits for the running ramp (Example 2), and disabling does not
        # (Example 1). Assumption: enabling waits for a fade-out as a level would.
        if wanted != ramp.target and not (enabled and ramp.running(at_s)):
            return per_step(ramp.code_at(at_s), wanted, at_s, step_s)
        if step_s != ramp.step_s:
            return at_new_rate(ramp, at_s, step_s)  # Example 3
        return ramp

    def _read_inputs(self) -> None:
        if not self._registers[_GPIO] & _GPIO_OUTPUT:
            self._read_input("gpio", _GPIO, _GPIO_DATA)
        # Bit 0 is 1 for a GPIO, as in Table 6. The prose says 0.
        as_input = _SHARED_INPUT | _NOT_HWEN
        if self._registers[_HPG] & (_DUTY | as_input) == as_input:
            self._read_input("shared", _HPG, _SHARED_DATA)

    def _read_input(self, pin: str, register: int, bit: int) -> None:
        level = bit if self._pins[pin] else 0
        self._registers[register] = self._registers[register] & ~bit | level

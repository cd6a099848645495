"""The LM36273: a backlight and a display bias supply."""

from collections.abc import Mapping, Set
import math
from typing import ClassVar

from . import bias
from .ramp import Ramp, per_change
from .register import Register
from .shared_level import EXPONENTIAL_BASE, FULL_CODE, Settings, SharedLevelChip

_CONFIGURATION_1 = 0x02
_CONFIGURATION_2 = 0x03
_AUTO_LOW = 0x06
_AUTO_HIGH = 0x07
_ENABLE = 0x08
_BIAS_SHORT_MODE = 0x0A
_BIAS_SHORT_FILTERS = 0x0B
_OPTION_1 = 0x10
_PWM_LSB = 0x12
_PWM_MSB = 0x13

_OVERVOLTAGE_SHUTS_DOWN = 0x10
_LINEAR = 0x08
_PWM_ACTIVE_LOW = 0x04
_PWM_RAMP = 0x02
_PWM_ENABLE = 0x01
_ONE_MHZ = 0x80
_SOFTWARE_RESET = 0x80
_BACKLIGHT_ENABLE = 0x10
_FEEDBACK_DISABLE_BITS = {1: 0x08, 2: 0x10, 3: 0x20}
_SHORT_STOPS_BIAS, _SHORT_STOPS_ALL = 2, 3

_RAMPS_MS = (0, 0.5, 0.75, 1, 2, 5, 10, 20, 50, 100, 250, 800, 1000, 2000, 4000, 8000)
_SHORT_FILTERS_S = (0.002, 0.001, 0.0005, 0.0001)
# As in §7.3.3.5.2 and the bit diagram: Table 21 misplaces the VPOS filter.
_SHORT_FILTER_SHIFTS = {"vpos_short": 2, "vneg_short": 0}


def _linear_ma(code: float) -> float:
    return 0.04537 + 0.01463 * code


def _exponential_ma(code: float) -> float:
    return 0.06 * math.pow(EXPONENTIAL_BASE, code)


class LM36273(SharedLevelChip):
    """Three strings, and the rails of a panel."""

    ADDRESS = 0x11
    STRINGS = (1, 2, 3)
    # §7.6, and §7.5.1.6 for what needs the dark. That list gives only one of the
    # glitch filter's two bits: both count here.
    _MAP: ClassVar[Mapping[int, Register]] = {
        0x01: Register(0x01, writable=0),
        _CONFIGURATION_1: Register(0x28, needs_dark=0x0F),
        _CONFIGURATION_2: Register(0x8D, needs_dark=0x07, ramp=0x78),
        0x04: Register(0x07, writable=0x07, reserved=0xF8),
        0x05: Register(0xFF),
        _AUTO_LOW: Register(0x00, needs_dark=0xFF),
        _AUTO_HIGH: Register(0x00, needs_dark=0xFF),
        _ENABLE: Register(0x00, writable=0x1F, reserved=0x68),
        bias.CONFIGURATION: Register(0x18),
        _BIAS_SHORT_MODE: Register(0x11),
        _BIAS_SHORT_FILTERS: Register(0x00, writable=0x0F, reserved=0xF0),
        bias.BOOST_VOLTAGE: Register(0x28, writable=0x3F, reserved=0xC0),
        bias.VPOS_VOLTAGE: Register(0x1E, writable=0x3F, reserved=0xC0),
        bias.VNEG_VOLTAGE: Register(0x1C, writable=0x3F, reserved=0xC0),
        0x0F: Register(0x00, writable=0),
        _OPTION_1: Register(0x06, reserved=0xC0, needs_dark=0x3F),
        0x11: Register(0x35, reserved=0x3C),
        _PWM_LSB: Register(0x00, writable=0),
        _PWM_MSB: Register(0x00, writable=0),
    }
    _ENABLE = _ENABLE
    _MASTER_BIT = _BACKLIGHT_ENABLE
    _STRING_BITS: ClassVar[Mapping[int, int]] = {1: 0x01, 2: 0x02, 3: 0x04}
    _LSB = 0x04
    _MSB = 0x05
    _FLAGS = 0x0F
    _FLAG_BITS: ClassVar[Mapping[str, int]] = {
        "overcurrent": 0x01,
        "overvoltage": 0x02,
        "vneg_short": 0x04,
        "vpos_short": 0x08,
        "bias_overvoltage": 0x20,
        "thermal_shutdown": 0x40,
    }
    FAULTS = frozenset(_FLAG_BITS)

    @property
    def boost_khz(self) -> float:
        """The switching frequency of the backlight's boost."""
        registers = self._registers
        fixed_khz = 1000 if registers[_CONFIGURATION_2] & _ONE_MHZ else 500
        return self._auto_khz(registers[_AUTO_LOW], registers[_AUTO_HIGH]) or fixed_khz

    def rail_v(self, rail: str) -> float:
        """Give the magnitude of "vpos", "vneg" or "boost", or 0 while it is off."""
        self._catch_up()
        boost_mv, vpos_mv, vneg_mv, _ = self._rails
        return {"boost": boost_mv, "vpos": vpos_mv, "vneg": vneg_mv}[rail] / 1000

    def _reset(self) -> None:
        super()._reset()
        self._rails = bias.OFF

    def _store(self, register: int, value: int) -> None:
        if register == _ENABLE and value & _SOFTWARE_RESET:
            self._reset()
        else:
            super()._store(register, value)

    def _judge(self, register: int, value: int, changed: int) -> None:
        super()._judge(register, value, changed)
        if (
            register == bias.CONFIGURATION
            and changed & bias.SWITCH_BITS
            and not bias.is_defined(value)
        ):
            self._violate("reserved", register, value, "no such bias mode")

    def _judge_and_store(self, register: int, value: int) -> None:
        before = self._rails
        super()._judge_and_store(register, value)
        if self._rails != before and self._rails.lack_headroom:
            self._violate("headroom", register, value, f"leaves {self._rails}")

    def _sampled_pwm(self) -> int:
        active_low = self._registers[_CONFIGURATION_1] & _PWM_ACTIVE_LOW
        return self._pwm_code(active_high=not active_low)

    def _settings(self) -> Settings:
        control = self._registers[_CONFIGURATION_1]
        duty = self._sampled_pwm() / FULL_CODE if control & _PWM_ENABLE else 1.0
        return Settings(
            curve=_linear_ma if control & _LINEAR else _exponential_ma,
            ramp_s=_RAMPS_MS[self._registers[_CONFIGURATION_2] >> 3 & 0x0F] / 1000,
            code=self._code,
            duty_before_ramp=duty if control & _PWM_RAMP else 1.0,
            duty_after_ramp=1.0 if control & _PWM_RAMP else duty,
        )

    def _new_ramp(self, target: int, ramp_s: float) -> Ramp:
        return per_change(self._ramp.code_at(self._at_s), target, self._at_s, ramp_s)

    def _steer(self) -> None:
        super()._steer()
        registers = self._registers
        # Assumption: the readback follows the polarity, and needs no lit string.
        pwm = self._sampled_pwm() if registers[_CONFIGURATION_1] & _PWM_ENABLE else 0
        registers[_PWM_MSB], registers[_PWM_LSB] = divmod(pwm, 0x100)
        # Heat stops the rails too (§7.3.6). Assumption: all resumes on cooling.
        if self._hot():
            self._rails = bias.OFF
        else:
            self._rails = bias.next_rails(self._rails, registers, self._pins)

    def _faults_met(self) -> Set[str]:
        faults = super()._faults_met()
        if self._rails.boost_mv:
            return faults | (self._raised & _SHORT_FILTER_SHIFTS.keys())
        return faults

    def _board_faults(self) -> set[str]:
        # The boost does not chase a string whose feedback is disabled.
        for string, no_feedback in _FEEDBACK_DISABLE_BITS.items():
            if (
                not self._board.conducts(string)
                and self._enabled(string)
                and not self._registers[_OPTION_1] & no_feedback
            ):
                return {"overvoltage"}
        return set()

    def _notice_s(self, fault: str) -> float:
        if (shift := _SHORT_FILTER_SHIFTS.get(fault)) is None:
            return super()._notice_s(fault)
        return _SHORT_FILTERS_S[self._registers[_BIAS_SHORT_FILTERS] >> shift & 0x03]

    def _shutdowns(self, fault: str) -> Mapping[int, int]:
        backlight = {_ENABLE: _BACKLIGHT_ENABLE}
        if fault == "overvoltage":
            shuts_down = self._registers[_CONFIGURATION_1] & _OVERVOLTAGE_SHUTS_DOWN
            return backlight if shuts_down else {}
        mode = self._registers[_BIAS_SHORT_MODE] >> 6
        if fault not in _SHORT_FILTER_SHIFTS or mode < _SHORT_STOPS_BIAS:
            return {}
        # Assumption: a short clears the bias mode, and like an overvoltage
        # (§7.3.2.9.1) holds what it cleared until the flags are read.
        rails = {bias.CONFIGURATION: bias.MODE_BITS}
        return rails | backlight if mode == _SHORT_STOPS_ALL else rails

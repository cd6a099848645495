"""What the user has said about a chip and its board."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

DEFAULT_MAX_CURRENT_MA = 20.0

type Value = str | float | bool


class RampTiming(StrEnum):
    """When the ramp setting may be written."""

    WHILE_DARK = "while_dark"
    EVERY_TRANSITION = "every_transition"


class CurveName(StrEnum):
    """How the current follows the code."""

    EXPONENTIAL = "exponential"
    LINEAR = "linear"


class PowerOn(StrEnum):
    """What a chip that is found in its reset state does."""

    RESTORE = "restore"
    OFF = "off"
    ON = "on"


@dataclass(frozen=True, kw_only=True)
class Config:
    """The board and the options."""

    strings: frozenset[int] = frozenset()
    max_current_ma: float = DEFAULT_MAX_CURRENT_MA
    ramp_timing: RampTiming = RampTiming.WHILE_DARK
    # By the keys of the chip's SETTINGS. One that is absent stays as the chip has it.
    settings: Mapping[str, Value] = field(default_factory=dict)
    default_transition_s: float = 0.5
    curve: CurveName = CurveName.EXPONENTIAL
    min_current_ma: float = 0.0
    power_on: PowerOn = PowerOn.RESTORE

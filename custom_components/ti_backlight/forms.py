"""The forms of the config flow. Each starts from the values that it is given."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from homeassistant.const import CONF_ADDRESS, CONF_MODEL
from homeassistant.data_entry_flow import section
from homeassistant.helpers import selector

from .const import (
    CONF_BUS,
    CONF_CURVE,
    CONF_DEFAULT_TRANSITION,
    CONF_MAX_CURRENT,
    CONF_MIN_CURRENT,
    CONF_POWER_ON,
    CONF_RAMP_TIMING,
    CONF_STRINGS,
    SIMULATED,
)
from .driver.chips import MODELS
from .driver.chips.chip import Chip
from .driver.config import PowerOn, RampTiming
from .driver.settings import Choice, Setting
from .entry import Data
from .validation import vol

ADVANCED = "advanced"

type Fields = dict[Any, Any]


def flatten(user_input: Data) -> dict[str, Any]:
    """Take a form's answers out of their sections."""
    flat: dict[str, Any] = {}
    for key, value in user_input.items():
        flat |= value if isinstance(value, dict) else {key: value}
    return flat


def with_sections(form: vol.Schema, errors: Mapping[str, str]) -> dict[str, str]:
    """Repeat an error above its field's section: the frontend shows none inside."""
    above = {
        str(name): errors[key]
        for name, part in form.schema.items()
        if isinstance(part, section)
        for key in part.schema.schema
        if key in errors
    }
    return {**errors, **above}


def chip_form(
    adapters: Mapping[str, str | None],
    values: Data,
    errors: Collection[str],
    *,
    with_model: bool,
) -> vol.Schema:
    """Return the form that says where the chip is."""
    buses = [
        selector.SelectOptionDict(
            value=path, label=f"{path} ({name})" if name else path
        )
        for path, name in adapters.items()
    ]
    buses.append(selector.SelectOptionDict(value=SIMULATED, label=SIMULATED))
    fields: Fields = {
        _required(CONF_BUS, values): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=buses, custom_value=True, translation_key=CONF_BUS
            )
        )
    }
    if with_model:
        models = {model: chip.NAME for model, chip in MODELS.items()}
        fields[_required(CONF_MODEL, values)] = _labelled(models)
    address = {_suggested(CONF_ADDRESS, values): selector.TextSelector()}
    return vol.Schema(fields | _section(ADVANCED, address, errors))


def board_form(chip: type[Chip], values: Data, errors: Collection[str]) -> vol.Schema:
    """Return the form that describes the board."""
    fields: Fields = {
        _required(CONF_STRINGS, values, ()): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=[str(string) for string in chip.STRINGS],
                multiple=True,
                mode=selector.SelectSelectorMode.LIST,
                translation_key=f"{CONF_STRINGS}_{chip.STRING_NAMES}",
            )
        ),
        _filled(CONF_MAX_CURRENT, values): _number("mA"),
    }
    if chip.ENGINE.lasting_ramps:
        timings = _translated(CONF_RAMP_TIMING, RampTiming, as_list=True)
        fields[_filled(CONF_RAMP_TIMING, values)] = timings
    for name in dict.fromkeys(setting.section for setting in chip.SETTINGS):
        group = {
            _filled(setting.key, values): _selector(setting)
            for setting in chip.SETTINGS
            if setting.section == name
        }
        fields |= _section(name, group, errors) if name else group
    return vol.Schema(fields)


def options_form(chip: type[Chip], values: Data) -> vol.Schema:
    """Return the form for how the light behaves."""
    fields: Fields = {_filled(CONF_DEFAULT_TRANSITION, values): _number("s")}
    if len(chip.CURVES) > 1:
        curves = _translated(CONF_CURVE, chip.CURVES, as_list=True)
        fields[_filled(CONF_CURVE, values)] = curves
    fields[_suggested(CONF_MIN_CURRENT, values)] = _number("mA")
    fields[_filled(CONF_POWER_ON, values)] = _translated(
        CONF_POWER_ON, PowerOn, as_list=True
    )
    return vol.Schema(fields)


def _required(key: str, values: Data, empty: str | tuple[()] = "") -> vol.Required:
    """Return a field with no default. Given none, the frontend picks the first."""
    return vol.Required(key, description={"suggested_value": values.get(key, empty)})


def _filled(key: str, values: Data) -> vol.Required:
    return vol.Required(key, default=values[key])


def _suggested(key: str, values: Data) -> vol.Optional:
    return vol.Optional(key, description={"suggested_value": values.get(key)})


def _section(name: str, fields: Fields, errors: Collection[str]) -> Fields:
    """Return a section, which is open only if it has an error to show."""
    collapsed = not any(key in errors for key in fields)
    return {vol.Optional(name): section(vol.Schema(fields), {"collapsed": collapsed})}


def _selector(setting: Setting) -> selector.Selector[Any]:
    if not isinstance(setting, Choice):
        return _number(setting.unit)
    if isinstance(setting.options[0], bool):
        return selector.BooleanSelector()
    options = [str(option) for option in setting.options]
    if setting.unit is None:
        return _translated(setting.key, options)
    return _labelled({n: f"{n} {setting.unit}" for n in sorted(options, key=float)})


def _number(unit: str) -> selector.NumberSelector:
    """Return a box with no limits of its own, whose errors would be untranslated."""
    return selector.NumberSelector(
        selector.NumberSelectorConfig(
            step="any", unit_of_measurement=unit, mode=selector.NumberSelectorMode.BOX
        )
    )


def _labelled(labels: Mapping[str, str]) -> selector.SelectSelector:
    options = [selector.SelectOptionDict(value=v, label=s) for v, s in labels.items()]
    return selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=options, mode=selector.SelectSelectorMode.DROPDOWN
        )
    )


def _translated(
    key: str, options: Iterable[str], *, as_list: bool = False
) -> selector.SelectSelector:
    modes = selector.SelectSelectorMode
    return selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=[str(option) for option in options],
            mode=modes.LIST if as_list else modes.DROPDOWN,
            translation_key=key,
        )
    )

"""The demo's dashboard: a column for each chip."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er

type Card = dict[str, Any]

# The ends of the unique ids, and their labels.
_LIGHTS = {
    "backlight": "All strings",
    "string_1": "String 1",
    "string_2": "String 2",
    "string_3": "String 3",
}
_FAULTS = {
    "overvoltage": "Overvoltage",
    "overcurrent": "Overcurrent",
    "thermal_shutdown": "Overheating",
}
_TIMINGS = {
    "while_dark": "Fade speed set while dark",
    "every_transition": "Fade speed set for every fade",
    None: "Independent strings, no fault flags",
}


def build_dashboard(hass: HomeAssistant, entries: list[ConfigEntry]) -> Card:
    """Return the dashboard's configuration."""
    view = {
        "title": "Simulated chips",
        "type": "sections",
        "max_columns": len(entries),
        "sections": [_section(hass, entry) for entry in entries],
    }
    return {"views": [view]}


def _section(hass: HomeAssistant, entry: ConfigEntry) -> Card:
    (device,) = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    entity_ids = {
        entity.unique_id.removeprefix(f"{entry.entry_id}_"): entity.entity_id
        for entity in er.async_entries_for_device(er.async_get(hass), device.id)
    }
    cards = [
        {"type": "heading", "heading": entry.title, "icon": "mdi:chip"},
        _subtitle(_TIMINGS[entry.data.get("ramp_timing")]),
        *(
            _light(entity_ids[key], name)
            for key, name in _LIGHTS.items()
            if key in entity_ids
        ),
        _subtitle("Simulate a fault"),
    ]
    for fault, name in _FAULTS.items():
        if fault in entity_ids:
            cards += [
                _tile(entity_ids[fault], name, columns=6),
                _button("Raise", device.id, event="raise_fault", fault=fault),
                _button("Clear", device.id, event="clear_fault", fault=fault),
            ]
    cards.append(_button("Cut the power", device.id, columns=12, event="power_cut"))
    return {"type": "grid", "cards": cards}


def _subtitle(text: str) -> Card:
    return {"type": "heading", "heading": text, "heading_style": "subtitle"}


def _tile(entity_id: str, name: str, columns: int) -> Card:
    return {
        "type": "tile",
        "entity": entity_id,
        "name": name,
        "grid_options": {"columns": columns},
    }


def _light(entity_id: str, name: str) -> Card:
    return _tile(entity_id, name, columns=12) | {
        "features": [{"type": "light-brightness"}],
        "features_position": "inline",
    }


def _button(name: str, device_id: str, columns: int = 3, **data: str) -> Card:
    return {
        "type": "button",
        "name": name,
        "show_icon": False,
        "grid_options": {"columns": columns, "rows": 1},
        "tap_action": {
            "action": "perform-action",
            "perform_action": "ti_backlight.simulate",
            "data": {"device_id": device_id, **data},
        },
    }

"""Adds the integration, a simulated chip of each model and their dashboard."""

import json
from pathlib import Path
from typing import Any

from homeassistant.components.frontend.storage import async_system_store
from homeassistant.config_entries import SOURCE_USER, ConfigEntry
from homeassistant.core import HomeAssistant

from .dashboard import build_dashboard

DOMAIN = "ti_backlight"
_INTEGRATION = Path(__file__).parents[3] / "custom_components" / DOMAIN

_BOARDS: dict[str, dict[str, Any]] = {
    "lm36922": {"strings": ["1", "2"], "ramp_timing": "while_dark"},
    "lm36923": {"strings": ["1", "2", "3"], "ramp_timing": "every_transition"},
    "lm36273": {"strings": ["1", "2", "3"], "ramp_timing": "while_dark"},
    "lm3528": {"strings": ["1", "2"]},
}


_PACKAGE = """\
lovelace:
  dashboards:
    ti-backlight:
      title: TI Backlight
      icon: mdi:led-strip
      mode: yaml
      filename: dashboard.yaml
"""


def install(folder: Path) -> None:
    """Link this checkout's integration into the folder, and declare the dashboard."""
    (folder / "packages").mkdir(parents=True, exist_ok=True)
    (folder / "packages" / "demo.yaml").write_text(_PACKAGE)
    link = folder / "custom_components" / DOMAIN
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(_INTEGRATION)


async def furnish(hass: HomeAssistant) -> None:
    """Add the chips that are missing, and make their dashboard the first page."""
    entries = [await _entry(hass, model) for model in _BOARDS]
    await hass.async_block_till_done()
    await hass.async_add_executor_job(
        Path(hass.config.path("dashboard.yaml")).write_text,
        json.dumps(build_dashboard(hass, entries), indent=2),
    )
    store = await async_system_store(hass)
    await store.async_set_item("core", {"default_panel": "ti-backlight"})


async def _entry(hass: HomeAssistant, model: str) -> ConfigEntry:
    for entry in hass.config_entries.async_entries(DOMAIN):
        if (entry.data["bus"], entry.data["model"]) == ("simulated", model):
            return entry
    flows = hass.config_entries.flow
    step = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
    for answers in ({"bus": "simulated", "model": model}, _BOARDS[model]):
        step = await flows.async_configure(step["flow_id"], answers)
    return step["result"]

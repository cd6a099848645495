"""Follows an adapter whose number has changed."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ADDRESS
from homeassistant.core import HomeAssistant

from .const import CONF_ADAPTER, CONF_BUS, DOMAIN, SIMULATED
from .driver.adapters import alike, locate
from .entry import title_of, unique_id_of


async def async_follow_adapter(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Point the entry at its adapter's present number. Return whether it moved."""
    data = entry.data
    if data[CONF_BUS] == SIMULATED:
        return False
    # An adapter just like ours, whose chip at our address is another entry's.
    taken = [
        other.data[CONF_BUS]
        for other in hass.config_entries.async_entries(DOMAIN)
        if other.data[CONF_ADDRESS] == data[CONF_ADDRESS]
        and alike(other.data[CONF_ADAPTER], data[CONF_ADAPTER])
    ]
    path = await hass.async_add_executor_job(
        locate, data[CONF_BUS], data[CONF_ADAPTER], taken
    )
    if path == data[CONF_BUS]:
        return False
    moved = {**data, CONF_BUS: path}
    unique_id = unique_id_of(moved)
    # Two adapters may have changed places. The other entry takes its new id itself.
    for other in hass.config_entries.async_entries(DOMAIN):
        if other.unique_id == unique_id:
            hass.config_entries.async_update_entry(other, unique_id=None)
    title = title_of(moved) if entry.title == title_of(data) else entry.title
    hass.config_entries.async_update_entry(
        entry, data=moved, title=title, unique_id=unique_id
    )
    return True

"""Follows an adapter whose number has changed, where there is no doubt of it."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .buses import async_probe
from .const import CONF_ADAPTER, CONF_BUS, CONF_HAS_TWIN, DOMAIN
from .driver.adapters import alike, namesakes
from .driver.errors import AdapterAmbiguousError, AdapterMissingError, DriverError
from .entry import Data, title_after_move, unique_id_of


async def async_follow_adapter(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Point the entry at its adapter's present number. Return whether it moved."""
    data = entry.data
    path, name = data[CONF_BUS], data[CONF_ADAPTER]
    candidates = await hass.async_add_executor_job(namesakes, name)
    if len(candidates) > 1 and not data.get(CONF_HAS_TWIN):
        # From now on, a lone adapter of that name may be the other one.
        hass.config_entries.async_update_entry(
            entry, data={**data, CONF_HAS_TWIN: True}
        )
    if not candidates or path in candidates:
        return False
    moved = {**data, CONF_BUS: candidates[0]}
    if entry.data.get(CONF_HAS_TWIN) or _is_a_twins(hass, moved):
        raise AdapterAmbiguousError
    try:
        await async_probe(hass, moved)
    except DriverError as error:
        raise AdapterMissingError from error
    # Two adapters may have changed places. The other entry takes its new id itself.
    for other in hass.config_entries.async_entries(DOMAIN):
        if other.unique_id == unique_id_of(moved):
            hass.config_entries.async_update_entry(other, unique_id=None)
    hass.config_entries.async_update_entry(
        entry,
        data=moved,
        title=title_after_move(entry, moved),
        unique_id=unique_id_of(moved),
    )
    return True


def _is_a_twins(hass: HomeAssistant, place: Data) -> bool:
    """Return whether an entry on an adapter of the same name has this place."""
    return any(
        unique_id_of(other.data) == unique_id_of(place)
        and alike(other.data[CONF_ADAPTER], place[CONF_ADAPTER])
        for other in hass.config_entries.async_entries(DOMAIN)
    )

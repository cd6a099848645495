"""Repairs for the troubles that only the user can mend."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN
from .driver import errors
from .entry import placeholders_of

NEED_THE_USER = (
    errors.AdapterAmbiguousError,
    errors.AdapterForbiddenError,
    errors.AdapterMissingError,
    errors.AddressBusyError,
    errors.NotAnAdapterError,
    errors.WrongChipError,
)


@callback
def async_update_issue(
    hass: HomeAssistant, entry: ConfigEntry, error: errors.DriverError | None
) -> None:
    """Raise or replace the entry's repair, or take it away."""
    if not isinstance(error, NEED_THE_USER):
        ir.async_delete_issue(hass, DOMAIN, entry.entry_id)
        return
    ir.async_create_issue(
        hass,
        DOMAIN,
        entry.entry_id,
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR,
        translation_key=error.key,
        translation_placeholders={"name": entry.title, **placeholders_of(entry.data)},
    )

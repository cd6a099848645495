"""Errors in the user's words."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from .const import DOMAIN
from .driver.errors import DriverError
from .entry import placeholders_of


def translated[E: HomeAssistantError](
    kind: type[E], error: DriverError, entry: ConfigEntry
) -> E:
    """Return the error for a chip that could not be reached."""
    return kind(
        translation_domain=DOMAIN,
        translation_key=error.key,
        translation_placeholders=placeholders_of(entry.data),
    )


def refusal(key: str, **placeholders: str) -> ServiceValidationError:
    """Return the error for an action that cannot be carried out as asked."""
    return ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key=key,
        translation_placeholders=placeholders,
    )

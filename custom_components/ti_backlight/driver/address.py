"""An I²C address, however it was typed."""

import re
from unicodedata import normalize

# The others are reserved by the I²C specification.
USABLE = range(0x08, 0x78)

_HEX = re.compile(r"(?:0x|\$|#)([0-9a-f]{1,4})|([0-9a-f]{1,4})h|([0-9][a-f])")
_DECIMAL = re.compile(r"[0-9]{1,3}")


class InvalidAddressError(ValueError):
    """The text is not a usable 7-bit address."""


class AmbiguousAddressError(ValueError):
    """Bare digits that name a chip's address only if they are read as hex."""


def parse_address(typed: str, known: set[int]) -> int:
    """Return the address. Bare digits are decimal, unless they look like `known`."""
    text = normalize("NFKC", typed).strip().lower()
    if match := _HEX.fullmatch(text):
        address = int(match[match.lastindex or 0], 16)
    elif _DECIMAL.fullmatch(text):
        if int(text, 16) in known:
            raise AmbiguousAddressError
        address = int(text)
    else:
        raise InvalidAddressError
    if address not in USABLE:
        raise InvalidAddressError
    return address

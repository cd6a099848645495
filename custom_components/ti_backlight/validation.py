"""`voluptuous`, under the name that type-checks against Home Assistant.

From 2026.10 Home Assistant answers `import voluptuous` with probatio, and its
annotations name probatio's classes. Older releases use voluptuous itself.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import probatio as vol
else:
    import voluptuous as vol

__all__ = ["vol"]

"""An emulator of the Italian automatic half-barrier level crossing, scheme S.PLaut.1.

The names in `__all__` are the whole public API. Every module under this one is internal.

Each name is imported on first use, because every command imports this package, and those that only
talk to a running firmware should not wait for pydantic and the logic to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Crossing", "InputError", "load_site"]

if TYPE_CHECKING:
    from splaut.crossing.controller import Crossing
    from splaut.files.mistakes import InputError
    from splaut.loading import load_site
else:  # hidden from type checkers, or they would accept a misspelt name
    _DEFINING_MODULES = {
        "Crossing": "splaut.crossing.controller",
        "InputError": "splaut.files.mistakes",
        "load_site": "splaut.loading",
    }

    def __getattr__(name: str) -> object:
        if name not in _DEFINING_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_DEFINING_MODULES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})

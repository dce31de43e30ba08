"""An emulator of the Italian automatic half-barrier level crossing, scheme S.PLaut.1.

The names below are the whole public API. Every module under this one is internal.
"""

from splaut.config.loader import load_site
from splaut.config.model import InputError
from splaut.crossing.controller import Crossing

__all__ = ["Crossing", "InputError", "load_site"]

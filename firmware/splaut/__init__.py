"""An emulator of the Italian automatic half-barrier level crossing, scheme S.PLaut.1.

The names below are the whole public API. Every module under this one is internal.
"""

from splaut.crossing.controller import Crossing
from splaut.files.mistakes import InputError
from splaut.loading import load_site

__all__ = ["Crossing", "InputError", "load_site"]

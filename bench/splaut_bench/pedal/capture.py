"""What every source gives: the edges of a few wires, in the order of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum

from splaut.models.names import ACTUATORS, PEDAL_CONTACTS

WIRES = (*ACTUATORS, *PEDAL_CONTACTS)
"""An actuator is true while it presses the pedal. A contact is true at rest."""
BURST_US = 20_000
"""Edges that are closer together than this belong to one burst."""
ASKED_FOR, RIG_ERROR = "presses asked for:", "rig error:"
"""A saved capture keeps these two in comments that begin so."""
TICK = ""
"""In place of a wire: nothing changed until now, and this is a safe moment to save."""

Edge = tuple[int, str, bool]
"""Microseconds from the start, the wire, and its new level."""


class Origin(Enum):
    FILE = "copied from another file"
    SIMULATED = "simulated"
    RIG = "recorded on a rig"
    HAND = "pressed by hand"


class GaveUp(Exception):
    """The pedal does not answer, so there is no point in going on."""


@dataclass
class Capture:
    name: str
    origin: Origin
    start: dict[str, bool]
    """Each wire that it has, with its level at time zero."""
    edges: Iterator[Edge]
    presses: int | None = None
    """How many were asked for."""
    share_read: Callable[[], float] | None = None
    """How far a file has been read, since its number of presses is unknown."""

    @property
    def contacts(self) -> list[str]:
        return [wire for wire in PEDAL_CONTACTS if wire in self.start]

    @property
    def is_live(self) -> bool:
        return self.origin in (Origin.RIG, Origin.HAND)

"""What every source gives: the edges of a few wires, in the order of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum

from splaut.files.visible import visible
from splaut.models.names import ACTUATORS, PEDAL_CONTACTS
from splaut_bench.pedal.run import RunSettings

WIRES = (*ACTUATORS, *PEDAL_CONTACTS)
"""An actuator is true while it presses the pedal. A contact is true at rest."""
BURST_US = 20_000
"""Edges that are closer together than this belong to one burst."""
TICK = ""
"""In place of a wire: nothing changed until now, and this is a safe moment to save."""
WATCHING = "watching"
"""In place of a wire: false where a run broke off, and true where it was resumed."""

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
    ends_at_presses: bool = False
    """Any presses beyond those are left out."""
    run: RunSettings = field(default_factory=RunSettings)
    share_read: Callable[[], float] | None = None
    """How far a file has been read, since its number of presses is unknown."""
    # These grow as the edges are read.
    gaps: list[str] = field(default_factory=list)
    """Why a part of the run is missing. With any, it cannot pass."""
    notes: list[str] = field(default_factory=list)
    breaks: list[tuple[int, str]] = field(default_factory=list)
    """For each time that it was resumed: the presses before then, and the date."""
    resolution_us: Callable[[], float] = lambda: 1

    @property
    def title(self) -> str:
        return self.run.serial or visible(self.name)

    @property
    def contacts(self) -> list[str]:
        return [wire for wire in PEDAL_CONTACTS if wire in self.start]

    @property
    def is_live(self) -> bool:
        return self.origin in (Origin.RIG, Origin.HAND)

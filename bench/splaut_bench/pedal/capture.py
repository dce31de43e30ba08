"""The capture that every source produces: the edges of a few wires, in time order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from splaut.files.visible import escape_unprintable
from splaut.models.names import ACTUATORS, PEDAL_CONTACTS
from splaut_bench.pedal.run import RunSettings

WIRES = (*ACTUATORS, *PEDAL_CONTACTS)
"""The wires that a capture may have. An actuator is true while it presses, a contact at rest."""
BURST_GAP_US = 20_000
"""Edges that are closer together than this belong to one burst."""
TICK = ""
"""A marker in place of a wire: nothing changed until this time, and it is safe to save."""
RECORDING = "recording"
"""A marker in place of a wire: false where a run broke off, and true where it was resumed."""


class CapturedEdge(NamedTuple):
    """One change of a wire's level in a pedal test.

    In place of a wire's name, `TICK` marks that time has passed with no change, and `RECORDING`
    that the run was interrupted or resumed.
    """

    at_us: int
    """The time since the start of the capture."""
    wire: str
    level: bool


class Origin(Enum):
    """Where a capture came from. The value is written in the header of a saved capture."""

    FILE = "copied from another file"
    SIMULATED = "simulated"
    RIG = "recorded on a rig"
    HAND = "pressed by hand"


class Resumption(NamedTuple):
    """A point at which an interrupted run was resumed."""

    after_presses: int
    date: str


class RunAbandoned(Exception):
    """A rig ended the run because the pedal or its reference switch does not respond."""


@dataclass
class Capture:
    """A stream of edges from one pedal, with all that is known about its run.

    The edges can be read only once. The three lists grow as the edges are read.
    """

    name: str
    origin: Origin
    initial_levels: dict[str, bool]
    """Each wire of the capture, with its level at time zero."""
    edges: Iterator[CapturedEdge]
    requested_presses: int | None = None
    ignores_extra_presses: bool = False
    """Whether presses beyond `requested_presses` are left out of the result."""
    settings: RunSettings = field(default_factory=RunSettings)
    fraction_read: Callable[[], float] | None = None
    """Returns how much of a file has been read, since its number of presses is unknown."""
    incomplete_reasons: list[str] = field(default_factory=list)
    """Why a part of the run is missing. A run with any such reason cannot pass."""
    notes: list[str] = field(default_factory=list)
    resumptions: list[Resumption] = field(default_factory=list)
    resolution_us: Callable[[], float] = lambda: 1
    """Returns how finely the source keeps time. A CSV file shows that only as it is read."""

    @property
    def title(self) -> str:
        """The pedal's serial number, or else the capture's name."""
        return self.settings.serial or escape_unprintable(self.name)

    @property
    def contacts(self) -> list[str]:
        """The contact wires that the capture has, with the main contact first."""
        return [wire for wire in PEDAL_CONTACTS if wire in self.initial_levels]

    @property
    def is_live(self) -> bool:
        """Whether the edges come from a real pedal, as they happen."""
        return self.origin in (Origin.RIG, Origin.HAND)
